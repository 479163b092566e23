// The time-stepping methods: their names, orders, costs and stability.
#pragma once

#include "loader/instances.hpp"

namespace spde {

enum class Method { euler, heun, etd1, etd2, etdrk4 };

inline const std::vector<std::string>& method_names() {
  static const std::vector<std::string> names{"euler", "heun", "etd1", "etd2", "etdrk4"};
  return names;
}
inline bool is_exponential(Method method) { return method >= Method::etd1; }

/// The method that reaches a given bias at least cost; docs/time-step.md has the measurements.
Method default_method(const SystemInstance& system, const Model& model);
/// The power of dt with which the bias of an average falls.
int weak_order(Method method, const Model& model);
/// An estimate of what a stepper allocates, in arrays of the size of the state.
double stepper_arrays(Method method, const SystemInstance& system, const Model& model);

struct LinearScales {
  double fastest_rate = 0;       // the largest |rate|
  double growth_rate = 0;        // the largest real part, if that is positive
  double step_limit = HUGE_VAL;  // beyond it the method amplifies a mode that should decay
};
LinearScales linear_scales(const SystemInstance& system, Method method);

}  // namespace spde
