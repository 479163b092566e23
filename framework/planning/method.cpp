#include "planning/method.hpp"

namespace spde {
namespace {

/// For a decaying mode, the largest dt at which |1 + z| or |1 + z + z^2/2| <= 1, with z = rate dt.
double step_limit(std::complex<double> rate, Method method) {
  if (method == Method::euler || rate.imag() == 0) return -2 * rate.real() / std::norm(rate);
  double stable = 0;
  double unstable = 3 / std::abs(rate);
  for (int i = 0; i < 30; ++i) {
    const double dt = (stable + unstable) / 2;
    const auto z = rate * dt;
    (std::norm(1.0 + z + z * z / 2.0) <= 1 ? stable : unstable) = dt;
  }
  return stable;
}

}  // namespace

Method default_method(const SystemInstance& system, const Model& model) {
  if (!system.has(SPDE_SYSTEM_DIAGONAL)) return Method::heun;
  if (model.drift.empty() && model.fields.size() == 1) return Method::etd1;
  return model.is_stochastic() ? Method::etd2 : Method::etdrk4;
}

int weak_order(Method method, const Model& model) {
  if (method == Method::euler || method == Method::etd1 || !model.multiplicative.empty()) return 1;
  return method == Method::etdrk4 && !model.is_stochastic() ? 4 : 2;
}

double stepper_arrays(Method method, const SystemInstance& system, const Model& model) {
  constexpr std::array<double, 5> stages{1, 3, 1, 3, 8};
  constexpr std::array<double, 5> tables{0.5, 0.5, 1.5, 2, 4};
  const auto index = static_cast<std::size_t>(method);
  if (method == Method::euler && system.has(SPDE_SYSTEM_FUSED_EULER)) return 0;
  return stages[index] + (system.has(SPDE_SYSTEM_DIAGONAL) ? tables[index] : 0) +
         (system.has(SPDE_SYSTEM_NOISE_IN_PIECES) ? 0 : 1) + (model.multiplicative.empty() ? 0 : 4);
}

LinearScales linear_scales(const SystemInstance& system, Method method) {
  LinearScales scales;
  double largest_norm = 0;
  system.for_each_rate([&](std::size_t /*index*/, std::complex<double> rate) {
    largest_norm = std::max(largest_norm, std::norm(rate));
    scales.growth_rate = std::max(scales.growth_rate, rate.real());
    if (!is_exponential(method) && rate.real() < 0) {
      scales.step_limit = std::min(scales.step_limit, step_limit(rate, method));
    }
  });
  scales.fastest_rate = std::sqrt(largest_norm);
  return scales;
}

}  // namespace spde
