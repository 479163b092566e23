// The weights of each method, for every mode and one size of step.
#pragma once

#include <spde/discretization.hpp>

#include "planning/method.hpp"

namespace spde {

/// phi_k(z) = (e^z - sum_{j<k} z^j / j!) / z^k for k = 1, 2, 3, without cancellation.
template <class Number>
std::array<Number, 3> phi_functions(Number z) {
  if (std::norm(z) >= 1) {
    const Number first = (std::exp(z) - 1.0) / z;
    const Number second = (first - 1.0) / z;
    return {first, second, (second - 0.5) / z};
  }
  Number third = 1;
  for (int j = std::norm(z) < 0.01 ? 13 : 20; j > 3; --j) third = 1.0 + third * z * (1.0 / j);
  third /= 6;
  const Number second = 0.5 + z * third;
  return {1.0 + z * second, second, third};
}

/// A number, times a table over the modes if there is one.
template <class T>
struct Weight {
  double scale = 1;
  AlignedVector<T> real{};
  AlignedVector<T> imaginary{};

  void set(std::size_t mode, std::size_t modes, std::complex<double> value) {
    real.resize(modes);
    real[mode] = static_cast<T>(value.real());
    if (value.imag() == 0) return;
    imaginary.resize(modes);
    imaginary[mode] = static_cast<T>(value.imag());
  }
};

/// Propagators are stored less 1: single precision could not tell a slow mode's from 1.
template <class T>
struct Weights {
  /// The noise of a stage is composed of `draws` shorter increments.
  Weights(const SystemInstance& system, const Model& model, Method method, double step,
          std::size_t draws)
      : dt(step), draw_time(dt / static_cast<double>(draws) / (method == Method::etdrk4 ? 2 : 1)) {
    drift.scale = dt;
    spread.scale = std::sqrt(draw_time);
    linear.scale = system.has(SPDE_SYSTEM_DIAGONAL) ? 1 : 0;
    draw_linear.scale = is_exponential(method) ? 1 : 0;
    if (!system.has(SPDE_SYSTEM_DIAGONAL)) return;
    system.for_each_rate([&](std::size_t mode, std::complex<double> rate) {
      const auto put = [&](Weight<T>& weight, std::complex<double> value) {
        weight.set(mode, system.shape().symbol_length, value);
      };
      if (!is_exponential(method)) return put(linear, rate * dt);
      if (rate.imag() == 0) {
        tabulate(rate.real(), method, draws > 1, put);
      } else {
        tabulate(rate, method, draws > 1, put);
      }
      // The root of the mean of |e^(rate s)|^2 over an interval: the noise is integrated exactly.
      const auto damping = [&](double time) {
        return std::sqrt(phi_functions(2 * rate.real() * time)[0]);
      };
      if (!model.additive.empty()) put(spread, damping(draw_time));
      if (!model.multiplicative.empty()) put(kick, damping(dt));
    });
  }

  double dt;
  double draw_time;       // the interval of one draw of noise
  Weight<T> linear;       // z = rate dt, or e^z - 1
  Weight<T> drift;        // of the first stage's drift
  Weight<T> correction;   // of the last stage's
  Weight<T> middle;       // of etdrk4's two middle stages
  Weight<T> half_linear;  // etdrk4's half steps
  Weight<T> half_drift;
  Weight<T> spread;  // of one draw of additive noise
  Weight<T> draw_linear;
  Weight<T> kick;  // of a step's multiplicative noise

 private:
  /// Cox and Matthews, J. Comput. Phys. 176, 430 (2002), in terms of the phi functions.
  template <class Number, class Put>
  void tabulate(Number rate, Method method, bool composed, const Put& put) {
    const Number z = rate * dt;
    const auto [phi1, phi2, phi3] = phi_functions(z);
    put(linear, z * phi1);
    if (composed) put(draw_linear, rate * draw_time * phi_functions(rate * draw_time)[0]);
    if (method != Method::etdrk4) {
      put(drift, phi1);
      if (method == Method::etd2) put(correction, dt * phi2);
      return;
    }
    const Number half = phi_functions(z / 2.0)[0] / 2.0;
    put(half_linear, z * half);
    put(half_drift, dt * half);
    put(drift, phi1 - 3.0 * phi2 + 4.0 * phi3);
    put(middle, dt * (2.0 * phi2 - 4.0 * phi3));
    put(correction, dt * (4.0 * phi3 - phi2));
  }
};

}  // namespace spde
