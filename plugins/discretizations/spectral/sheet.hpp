// The heart of the pruned path: a plane whose columns are in real space and whose rows are not.
#pragma once

#include "spectral/convolution.hpp"
#include "spectral/kernels.hpp"

namespace spectral {

/// Holds one such plane for each channel. Its rows go, a few at a time and while they are in
/// cache, through synthesis, the program and analysis; the outputs then replace the channels.
template <class T>
class Sheet {
 public:
  /// `column_plan` must be of even length.
  Sheet(const Modes& modes, const Pass& pass, const Butterflies<T>& column_plan,
        std::size_t row_length, std::size_t threads)
      : channels_(pass.channels.size()),
        outputs_(pass.program.outputs.size()),
        rows_(column_plan.length),
        columns_(modes.highest(2) + 1),
        point_(2 * kernels_.lanes),
        blocks_((rows_ + point_ - 1) / point_),
        batch_(std::clamp<std::size_t>(128 / row_length, 1, blocks_)),
        // An odd number of cache lines, so that strips do not compete for one cache set.
        stride_(spde::round_up(blocks_ * point_ * point_, 128 / sizeof(T)) + 64 / sizeof(T)),
        row_plan_(row_length),
        data_(std::max(channels_, outputs_) * strips() * stride_) {
    for (std::size_t thread = 0; thread < threads; ++thread) {
      spaces_.emplace_back(pass, batch_ * row_length * point_);
    }
    if (spaces_[0].positions.empty()) return;
    for (std::size_t r = 0; r < blocks_ * point_; ++r) {
      down_.push_back(
          static_cast<T>(modes.position(1, column_plan.site(r < rows_ ? r : 0), rows_)));
    }
    for (std::size_t p = 0; p < row_length; ++p) {
      across_.push_back(static_cast<T>(modes.position(2, row_plan_.site(p), row_length)));
    }
  }

  void collect(spde_negatives& found) {
    for (auto& space : spaces_) space.collect(found);
  }

  [[nodiscard]] std::size_t strips() const { return (columns_ - 1) / kernels_.lanes + 1; }
  T* strip(std::size_t channel, std::size_t index) {
    return &data_[(channel * strips() + index) * stride_];
  }
  /// Fills up a strip's last block with its first row, where a root finds no false negatives.
  void fill_padding(T* strip) const {
    for (std::size_t r = rows_; r < blocks_ * point_; ++r) {
      std::copy_n(strip, point_, strip + r * point_);
    }
  }

  [[nodiscard]] std::size_t batches() const { return (blocks_ + batch_ - 1) / batch_; }
  /// Leaves twice the unnormalised analysis of the outputs.
  void evaluate(std::size_t batch, std::size_t thread, double time, double depth = 0) {
    auto& own = spaces_[thread];
    const std::size_t first = batch * batch_;
    const std::size_t count = std::min(batch_, blocks_ - first);
    const std::size_t line = row_plan_.length * point_;
    const auto block = [&](std::size_t channel, std::size_t b) {
      return Strips<T>{strip(channel, 0) + (first + b) * point_ * point_, stride_, columns_};
    };
    for (std::size_t c = 0; c < channels_; ++c) {
      for (std::size_t b = 0; b < count; ++b) {
        kernels_.pack_rows(block(c, b), row_plan_.length, own.channel(c) + b * line);
      }
      kernels_.synthesize(row_plan_, own.channel(c), count);
    }
    for (const auto& [axis, array] : own.positions) {
      fill_position(axis, first, count, static_cast<T>(depth), array);
    }
    own.run_all(count * line, time);
    for (std::size_t o = 0; o < outputs_; ++o) {
      kernels_.analyze(row_plan_, own.output(o), count);
      for (std::size_t b = 0; b < count; ++b) {
        kernels_.unpack_rows(own.output(o) + b * line, row_plan_.length, block(o, b));
      }
    }
  }

 private:
  /// A point holds a block's even rows in its real parts, and the odd ones in its imaginary parts.
  void fill_position(std::size_t axis, std::size_t first, std::size_t count, T depth,
                     T* out) const {
    for (std::size_t b = first; b < first + count; ++b) {
      std::array<T, pointwise::slack> rows{};
      for (std::size_t k = 0; k < point_; ++k) {
        rows.at(k) =
            axis == 0 ? depth : down_[b * point_ + 2 * (k % kernels_.lanes) + k / kernels_.lanes];
      }
      for (const T x : across_) {
        out = axis == 2 ? std::fill_n(out, point_, x) : std::copy_n(rows.data(), point_, out);
      }
    }
  }

  Kernels<T> kernels_ = best_kernels<T>();
  std::size_t channels_;
  std::size_t outputs_;
  std::size_t rows_;
  std::size_t columns_;
  std::size_t point_;  // the reals in a point, and the rows in a block
  std::size_t blocks_;
  std::size_t batch_;   // the blocks that are transformed together
  std::size_t stride_;  // from strip to strip
  Butterflies<T> row_plan_;
  spde::AlignedVector<T> data_;
  std::deque<RealSpace<T>> spaces_;  // for each thread
  std::vector<T> down_;  // the positions of the rows and along them, in their scrambled order
  std::vector<T> across_;
};

}  // namespace spectral
