// A program with its arrays, ready to run. One for each thread.
#pragma once

#include <spde/discretization.hpp>

#include "pointwise/kernels.hpp"

namespace pointwise {

struct Layout {
  std::size_t length = 0;                   // of each array
  std::array<std::ptrdiff_t, 3> strides{};  // of an offset
  bool in_place = false;                    // see Program::arrays
  Slope slope = Slope::standard;
  double white = 1;  // multiplies the numbers of a noise
};

template <class T>
class Machine {
 public:
  /// The program must outlive it.
  Machine(const Program& program, const Layout& layout);
  Machine(const Machine&) = delete;
  Machine(Machine&&) noexcept = default;

  [[nodiscard]] T* array(std::uint32_t step) const { return arrays_[step]; }
  /// The array of a white noise, which holds floats.
  [[nodiscard]] float* noise(std::uint32_t step) const {
    return reinterpret_cast<float*>(arrays_[step]);
  }
  [[nodiscard]] const T* address(const Operand& operand) const {
    return arrays_[operand.step] + shift(operand);
  }

  void set_step(double dt);
  /// Runs a sum or a function. `out` is the place of the first site.
  void run(std::uint32_t step, const Rows& rows, T* out, std::ptrdiff_t out_stride);
  /// For a program in place: all steps, block by block, while they stay in the first-level cache.
  void run_all(std::size_t count, double time);
  /// Adds what was met since the last call.
  void collect(spde_negatives& found);

 private:
  [[nodiscard]] std::ptrdiff_t shift(const Operand& operand) const;
  void bind(const Sum& sum, BoundSum<T>& bound) const;
  void call_back(const Step& step, std::ptrdiff_t at, std::size_t count, T* out);

  const Program* program_;
  Layout layout_;
  Kernels<T> kernels_ = best_kernels<T>();
  spde::AlignedVector<T> storage_;
  std::vector<T*> arrays_;
  std::vector<BoundSum<T>> sums_;
  std::vector<const spde::Function*> functions_;
  double dt_ = std::nan("");
  std::vector<double> widened_;
  std::vector<const double*> arguments_;
  spde_negatives negatives_{};
};

/// Of two findings, the one that does not depend on which thread met which.
void merge_fault(spde_negatives& found, std::uint32_t operation, const char* place);

}  // namespace pointwise
