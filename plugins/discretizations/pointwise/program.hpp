// Turns nonlinear terms into a program: the arrays it reads, and the sums of products it forms.
#pragma once

#include <spde/discretization.hpp>

namespace pointwise {

struct Program {
  /// Writes one register: a polynomial in earlier registers, or a callback on them.
  struct Step {
    std::vector<spde::Monomial> polynomial{};
    const spde_callback* callback = nullptr;
    std::vector<std::uint32_t> arguments{};
  };
  /// Adds op[the register that `step` wrote] to the rate of `field`.
  struct Output {
    std::uint32_t field;
    spde::Operator op;
    std::size_t step;
  };

  /// The first registers. A `field` past the model's last is that noise source.
  std::vector<spde::Input> channels;
  std::vector<Step> steps;
  std::vector<Output> outputs;
  std::uint32_t degree = 1;
};

enum class Slopes { primitive, as_squared_derivatives };

Program compile(const spde::Model& model, const std::vector<spde::Term>& terms,
                std::size_t dimensions, Slopes slopes);

/// Runs a program over arrays. One for each thread.
template <class T>
class Evaluator {
 public:
  /// Array lengths are multiples of this.
  static constexpr std::size_t granule = 32;

  explicit Evaluator(const Program& program);
  /// Reads one array for each channel and writes one for each output; they may be the same.
  void run(std::span<const T* const> channels, std::span<T* const> outputs, std::size_t first,
           std::size_t count);

 private:
  void call(const Program::Step& step, T* out, std::size_t count);

  const Program* program_;
  void (*polynomial_)(std::span<const spde::Monomial>, const T* const*, T*, std::size_t);
  std::vector<const T*> registers_;
  spde::AlignedVector<T> blocks_;
  std::vector<double> widened_;
  std::vector<const double*> arguments_;
};

}  // namespace pointwise
