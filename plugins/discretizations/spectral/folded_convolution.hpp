// The pruned path in 1D: a line of M0 x M1 sites is folded into a sheet, to fill the SIMD lanes.
//
// With k = k1 + M1 k0 and j = j0 + M0 j1, exp(2 pi i k j / M) is a transform over k0, a twiddle
// exp(2 pi i k1 j0 / M), and a transform over k1. M1 is odd, so that a row has no Nyquist mode.
#pragma once

#include "spectral/convolution.hpp"
#include "spectral/sheet.hpp"

namespace spectral {

struct Fold {
  std::size_t rows = 0;        // M0
  std::size_t row_length = 0;  // M1
};

inline Fold cheapest_fold(std::size_t least_points, std::size_t lanes) {
  Fold best;
  double lowest = HUGE_VAL;
  for (std::size_t m1 = 1; m1 * m1 <= 16 * least_points; m1 += 2) {
    if (std::isinf(cost_per_point(m1))) continue;
    const std::size_t m0 = fast_size((least_points + m1 - 1) / m1);
    const std::size_t column_points = spde::round_up(m1 / 2 + 1, lanes) * m0;
    const std::size_t row_points = spde::round_up(m0 / 2, lanes) * m1;
    const double cost = static_cast<double>(column_points) * cost_per_point(m0) +
                        static_cast<double>(row_points) * cost_per_point(m1);
    if (cost < lowest) {
      lowest = cost;
      best = {m0, m1};
    }
  }
  return best;
}

template <class T>
class FoldedConvolution final : public Convolution<T> {
 public:
  FoldedConvolution(const Modes& modes, const pointwise::Program& program, const spde::Team& team)
      : modes_(modes),
        team_(team),
        fold_(cheapest_fold(modes.dealiased_points(2, program.degree), kernels_.lanes)),
        plan_(fold_.rows),
        sheet_(program, fold_.rows, fold_.row_length / 2 + 1, fold_.row_length, team.threads()) {
    const std::size_t lanes = kernels_.lanes;
    const std::size_t m1 = fold_.row_length;
    for (std::size_t k = 0; k <= modes.highest(2); ++k) {
      const bool mirrored = k % m1 > m1 / 2;
      const std::size_t place = mirrored ? fold_.rows * m1 - k : k;
      const std::size_t column = place % m1;
      slots_.push_back({k / mode_block * 2 * mode_block + k % mode_block,
                        column / lanes * sheet_.stride() + place / m1 * 2 * lanes + column % lanes,
                        mirrored ? T{-1} : T{1}});
    }
    twiddles_.resize(sheet_.strips() * fold_.rows * 2 * lanes);
    for (std::size_t row = 0; row < fold_.rows; ++row) {
      const double angle = 2 * std::numbers::pi * static_cast<double>(plan_.site(row)) /
                           static_cast<double>(fold_.rows * m1);
      for (std::size_t column = 0; column < sheet_.strips() * lanes; ++column) {
        T* factor = twiddles(column / lanes) + row * 2 * lanes + column % lanes;
        factor[0] = static_cast<T>(std::cos(angle * static_cast<double>(column)));
        factor[lanes] = static_cast<T>(std::sin(angle * static_cast<double>(column)));
      }
    }
  }

  void run(std::span<const T* const> inputs, std::span<T* const> outputs) override {
    const std::size_t lanes = kernels_.lanes;
    const std::size_t strips = sheet_.strips();
    for (std::size_t c = 0; c < inputs.size(); ++c) {
      T* sheet = sheet_.strip(c, 0);
      const T* field = inputs[c];
      std::fill_n(sheet, strips * sheet_.stride(), T{0});
      for (const Slot& slot : slots_) {
        sheet[slot.in_sheet] = field[slot.in_field];
        sheet[slot.in_sheet + lanes] = slot.sign * field[slot.in_field + mode_block];
      }
      team_.for_each(strips, [&](std::size_t s, std::size_t /*thread*/) {
        kernels_.synthesize(plan_, sheet_.strip(c, s), 1);
        kernels_.twiddle(sheet_.strip(c, s), twiddles(s), fold_.rows, false);
      });
    }
    team_.for_each(sheet_.batches(), [&](std::size_t b, std::size_t t) { sheet_.evaluate(b, t); });
    const T scale = static_cast<T>(0.5 / static_cast<double>(fold_.rows * fold_.row_length));
    for (std::size_t o = 0; o < outputs.size(); ++o) {
      team_.for_each(strips, [&](std::size_t s, std::size_t /*thread*/) {
        kernels_.twiddle(sheet_.strip(o, s), twiddles(s), fold_.rows, true);
        kernels_.analyze(plan_, sheet_.strip(o, s), 1);
      });
      const T* sheet = sheet_.strip(o, 0);
      T* field = outputs[o];
      for (const Slot& slot : slots_) {
        field[slot.in_field] = scale * sheet[slot.in_sheet];
        field[slot.in_field + mode_block] = scale * slot.sign * sheet[slot.in_sheet + lanes];
      }
      modes_.drop_mirror_images(field);
    }
  }

 private:
  struct Slot {
    std::size_t in_field;
    std::size_t in_sheet;
    T sign;  // -1 where the sheet holds the mode's conjugate
  };

  T* twiddles(std::size_t strip) { return &twiddles_[strip * fold_.rows * 2 * kernels_.lanes]; }

  Kernels<T> kernels_ = best_kernels<T>();
  Modes modes_;
  spde::Team team_;
  Fold fold_;
  Butterflies<T> plan_;
  Sheet<T> sheet_;
  std::vector<Slot> slots_;
  spde::AlignedVector<T> twiddles_;
};

}  // namespace spectral
