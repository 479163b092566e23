// Sweeps the row kernels over a periodic lattice, in pieces that the team shares.
#pragma once

#include "stencil/kernels.hpp"
#include "stencil/taps.hpp"

namespace stencil {

/// One source of noise in one step.
struct NoiseStream {
  const spde_host* host;
  const spde_draw* draw;
  std::uint32_t source;
};

template <class T>
class Lattice {
 public:
  /// A piece is whole rows, or part of one, of at most this many sites.
  static constexpr std::size_t piece = 1024;

  Lattice(const spde::Grid& grid, Slope slope, spde::Team team, std::size_t most_taps)
      : n_(grid.extents()),
        rows_per_piece_(std::max<std::size_t>(1, piece / n_[2])),
        pieces_per_row_((n_[2] + piece - 1) / piece),
        kernels_(best_kernels<T>(slope, grid.dimensions)),
        team_(team),
        taps_(team.threads(), std::vector<RowTap<T>>(most_taps + 8)) {}

  /// One pass of the fused kernel. `noise` may be null.
  void grow(const Growth<T>& growth, const T* field, const NoiseStream* noise, T* out) const {
    for_each_piece([&](std::size_t first, std::size_t last, Stretch stretch,
                       std::size_t /*thread*/) {
      alignas(64) std::array<float, piece> xi;
      const std::size_t width = stretch.end - stretch.begin;
      if (noise != nullptr) {
        noise->host->noise(noise->draw, noise->source, first * n_[2] + stretch.begin,
                           (last - first) * width, xi.data());
      }
      const std::size_t plane = n_[1] * n_[2];
      std::size_t i0 = first / n_[1];
      std::size_t i1 = first % n_[1];
      for (std::size_t row = first; row < last; ++row) {
        const T* centre = field + row * n_[2];
        const Rows<T> rows{centre,
                           {i0 > 0 ? centre - plane : centre + (n_[0] - 1) * plane,
                            i1 > 0 ? centre - n_[2] : centre + (plane - n_[2])},
                           {i0 + 1 < n_[0] ? centre + plane : centre - i0 * plane,
                            i1 + 1 < n_[1] ? centre + n_[2] : centre - i1 * n_[2]}};
        kernels_.grow(growth, rows, stretch,
                      noise != nullptr ? &xi[(row - first) * width] : nullptr, out + row * n_[2]);
        if (++i1 == n_[1]) {
          i1 = 0;
          ++i0;
        }
      }
    });
  }

  /// out = taps[field], or out += that.
  void apply(const Taps& taps, const T* field, bool accumulate, T* out) {
    std::size_t reach = 0;
    for (const auto& tap : taps) {
      reach = std::max(reach, static_cast<std::size_t>(std::abs(tap.offset[2])));
    }
    for_each_piece([&](std::size_t first, std::size_t last, Stretch stretch, std::size_t thread) {
      auto& own = taps_[thread];
      for (std::size_t row = first; row < last; ++row) {
        const std::size_t i0 = row / n_[1];
        const std::size_t i1 = row % n_[1];
        for (std::size_t t = 0; t < taps.size(); ++t) {
          const auto& [offset, weight] = taps[t];
          const std::size_t source =
              shifted(i0, offset[0], n_[0]) * n_[1] + shifted(i1, offset[1], n_[1]);
          own[t] = {field + source * n_[2], offset[2], static_cast<T>(weight)};
        }
        kernels_.apply(own.data(), taps.size(), reach, stretch, accumulate, out + row * n_[2]);
      }
    });
  }

  /// out += scale * the stream's numbers from `first` on. Uses only the calling thread.
  void add_noise(const NoiseStream& noise, double scale, std::size_t first,
                 std::span<T> out) const {
    alignas(64) std::array<float, piece> xi;
    for (std::size_t done = 0; done < out.size(); done += piece) {
      const std::size_t count = std::min(piece, out.size() - done);
      noise.host->noise(noise.draw, noise.source, first + done, count, xi.data());
      kernels_.add_noise(xi.data(), static_cast<T>(scale), count, &out[done]);
    }
  }

 private:
  static std::size_t shifted(std::size_t i, std::int64_t offset, std::size_t n) {
    const auto length = static_cast<std::int64_t>(n);
    std::int64_t j = static_cast<std::int64_t>(i) + offset;
    while (j < 0) j += length;
    while (j >= length) j -= length;
    return static_cast<std::size_t>(j);
  }

  /// Calls body(first row, end of the rows, their stretch, thread).
  template <class Body>
  void for_each_piece(const Body& body) const {
    const std::size_t rows = n_[0] * n_[1];
    const std::size_t bands = (rows + rows_per_piece_ - 1) / rows_per_piece_;
    team_.for_each(bands * pieces_per_row_, [&](std::size_t index, std::size_t thread) {
      const std::size_t first = index / pieces_per_row_ * rows_per_piece_;
      const std::size_t begin = index % pieces_per_row_ * piece;
      body(first, std::min(rows, first + rows_per_piece_),
           Stretch{begin, std::min(n_[2], begin + piece), n_[2]}, thread);
    });
  }

  std::array<std::size_t, 3> n_;
  std::size_t rows_per_piece_;
  std::size_t pieces_per_row_;
  Kernels<T> kernels_;
  spde::Team team_;
  std::vector<std::vector<RowTap<T>>> taps_;  // for each thread, padded against false sharing
};

}  // namespace stencil
