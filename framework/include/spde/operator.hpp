// Linear operators with constant coefficients, and their Fourier symbols.
#pragma once

#include <spde/abi.h>

#include <array>
#include <cmath>
#include <complex>
#include <cstdint>
#include <map>
#include <span>

namespace spde {

using WaveVector = std::array<double, 3>;

/// d_x^a d_y^b d_z^c (-Laplacian)^p.
struct Derivative {
  std::array<std::uint32_t, 3> order{};
  double laplacian_power = 0;

  friend auto operator<=>(const Derivative&, const Derivative&) = default;
};

/// A sum of derivatives with coefficients. A number converts to that multiple of the identity.
class Operator {
 public:
  Operator(double coefficient = 0, const Derivative& derivative = {}) {
    add(derivative, coefficient);
  }
  explicit Operator(const spde_operator& op) {
    for (const auto& d : std::span(op.derivatives, op.count)) {
      add({{d.order[0], d.order[1], d.order[2]}, d.laplacian_power}, d.coefficient);
    }
  }

  static Operator partial(std::size_t axis) {
    Derivative derivative;
    derivative.order.at(axis) = 1;
    return {1, derivative};
  }
  static Operator laplacian() { return {-1, {{}, 1}}; }
  /// (-Laplacian)^power, with symbol |q|^(2 power).
  static Operator fractional(double power) { return {1, {{}, power}}; }

  [[nodiscard]] const std::map<Derivative, double>& terms() const { return terms_; }
  [[nodiscard]] bool is_zero() const { return terms_.empty(); }
  [[nodiscard]] bool is_number() const { return *this == Operator(on_constant()); }
  [[nodiscard]] bool is_identity() const { return terms_.size() == 1 && on_constant() == 1; }
  /// What the operator makes of the constant field 1.
  [[nodiscard]] double on_constant() const {
    const auto found = terms_.find({});
    return found == terms_.end() ? 0 : found->second;
  }
  /// The coefficient of the first term.
  [[nodiscard]] double leading() const { return is_zero() ? 0 : terms_.begin()->second; }
  /// The operator divided by its leading coefficient.
  [[nodiscard]] Operator normalised() const {
    Operator result;
    for (const auto& [derivative, c] : terms_) result.add(derivative, c / leading());
    return result;
  }

  [[nodiscard]] std::complex<double> symbol(const WaveVector& q) const {
    const double q2 = q[0] * q[0] + q[1] * q[1] + q[2] * q[2];
    std::complex<double> sum;
    for (const auto& [derivative, coefficient] : terms_) {
      std::complex<double> term = coefficient;
      for (std::size_t axis = 0; axis < 3; ++axis) {
        for (std::uint32_t n = 0; n < derivative.order[axis]; ++n) {
          term = {-term.imag() * q[axis], term.real() * q[axis]};
        }
      }
      const double p = derivative.laplacian_power;
      if (p != 0) term *= p == 1 || q2 == 0 ? q2 : std::pow(q2, p);
      sum += term;
    }
    return sum;
  }

  friend Operator operator+(Operator a, const Operator& b) {
    for (const auto& [derivative, coefficient] : b.terms_) a.add(derivative, coefficient);
    return a;
  }
  friend Operator operator*(const Operator& a, const Operator& b) {
    Operator product;
    for (const auto& [first, c1] : a.terms_) {
      for (const auto& [second, c2] : b.terms_) {
        Derivative both = first;
        for (std::size_t axis = 0; axis < 3; ++axis) both.order[axis] += second.order[axis];
        both.laplacian_power += second.laplacian_power;
        product.add(both, c1 * c2);
      }
    }
    return product;
  }
  friend Operator operator-(const Operator& a, const Operator& b) { return a + -1.0 * b; }
  friend auto operator<=>(const Operator&, const Operator&) = default;

 private:
  void add(const Derivative& derivative, double coefficient) {
    terms_[derivative] += coefficient;
    if (terms_[derivative] == 0) terms_.erase(derivative);
  }

  std::map<Derivative, double> terms_;
};

}  // namespace spde
