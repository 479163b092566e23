// The heart of the pruned path: a plane whose columns are in real space and whose rows are not.
#pragma once

#include "pointwise/program.hpp"
#include "spectral/kernels.hpp"

namespace spectral {

/// Holds one such plane for each channel. Its rows go, a few at a time and while they are in
/// cache, through synthesis, the program and analysis; the outputs then replace the channels.
template <class T>
class Sheet {
 public:
  /// `rows` must be even. Only the first `columns` modes of a row of `row_length` are non-zero.
  Sheet(const pointwise::Program& program, std::size_t rows, std::size_t columns,
        std::size_t row_length, std::size_t threads)
      : channels_(program.channels.size()),
        outputs_(program.outputs.size()),
        rows_(rows),
        columns_(columns),
        point_(2 * kernels_.lanes),
        blocks_((rows + point_ - 1) / point_),
        batch_(std::clamp<std::size_t>(128 / row_length, 1, blocks_)),
        // An odd number of cache lines, so that strips do not compete for one cache set.
        stride_(spde::round_up(blocks_ * point_ * point_, 128 / sizeof(T)) + 64 / sizeof(T)),
        row_plan_(row_length),
        data_(std::max(channels_, outputs_) * strips() * stride_) {
    const std::size_t line = spde::round_up(batch_ * row_length * point_, granule) + 2 * granule;
    scratch_.reserve(threads);
    for (std::size_t thread = 0; thread < threads; ++thread) {
      auto& own = scratch_.emplace_back(Scratch{pointwise::Evaluator<T>(program), {}, {}});
      own.values.resize(line * std::max(channels_, outputs_));
      for (std::size_t at = 0; at < own.values.size(); at += line) {
        own.lines.push_back(&own.values[at]);
      }
    }
  }

  [[nodiscard]] std::size_t strips() const { return (columns_ - 1) / kernels_.lanes + 1; }
  T* strip(std::size_t channel, std::size_t index) {
    return &data_[(channel * strips() + index) * stride_];
  }
  /// Zeroes the rows that fill up a strip's last block.
  void clear_padding(T* strip) const {
    std::fill(strip + rows_ * point_, strip + blocks_ * point_ * point_, T{0});
  }

  [[nodiscard]] std::size_t batches() const { return (blocks_ + batch_ - 1) / batch_; }
  /// Leaves twice the unnormalised analysis of the outputs.
  void evaluate(std::size_t batch, std::size_t thread) {
    auto& own = scratch_[thread];
    const std::size_t first = batch * batch_;
    const std::size_t count = std::min(batch_, blocks_ - first);
    const std::size_t line = row_plan_.length * point_;
    const auto block = [&](std::size_t channel, std::size_t b) {
      return Strips<T>{strip(channel, 0) + (first + b) * point_ * point_, stride_, columns_};
    };
    for (std::size_t c = 0; c < channels_; ++c) {
      for (std::size_t b = 0; b < count; ++b) {
        kernels_.pack_rows(block(c, b), row_plan_.length, own.lines[c] + b * line);
      }
      kernels_.synthesize(row_plan_, own.lines[c], count);
    }
    own.evaluator.run({own.lines.data(), channels_}, {own.lines.data(), outputs_}, 0,
                      spde::round_up(count * line, granule));
    for (std::size_t o = 0; o < outputs_; ++o) {
      kernels_.analyze(row_plan_, own.lines[o], count);
      for (std::size_t b = 0; b < count; ++b) {
        kernels_.unpack_rows(own.lines[o] + b * line, row_plan_.length, block(o, b));
      }
    }
  }

 private:
  static constexpr std::size_t granule = pointwise::Evaluator<T>::granule;
  struct alignas(64) Scratch {
    pointwise::Evaluator<T> evaluator;
    spde::AlignedVector<T> values;
    std::vector<T*> lines;
  };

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
  std::vector<Scratch> scratch_;
};

}  // namespace spectral
