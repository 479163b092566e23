// The time-stepping methods: their names, orders, costs and stability.
#pragma once

#include "loader/instances.hpp"

namespace spde {

enum class Method { euler, heun, etd1, etd2, etdrk4, etd2r };

inline const std::vector<std::string>& method_names() {
  static const std::vector<std::string> names{"euler", "heun", "etd1", "etd2", "etdrk4", "etd2r"};
  return names;
}

inline bool is_exponential(Method method) { return method >= Method::etd1; }

/// For a step that the user gives, and the pilots' first choice.
Method default_method(const SystemInstance& system);

/// The power of dt with which the bias of an average falls.
int weak_order(Method method, const SystemInstance& system);

/// Whether the discretization takes whole steps of this method by itself.
bool is_fused(Method method, const SystemInstance& system);

/// An estimate of what a stepper allocates, in arrays of the size of the state.
double stepper_arrays(Method method, const SystemInstance& system);

struct LinearScales {
  double fastest_rate = 0;       // the largest |rate|
  double growth_rate = 0;        // the largest real part, if that is positive
  double step_limit = HUGE_VAL;  // beyond it the method amplifies a mode that should decay
};

LinearScales linear_scales(const SystemInstance& system, Method method);

/// The largest logarithmic error that the method leaves in the amplitude of a linear wave, over the
/// wave's life or the run's, whichever is shorter.
double false_growth(const SystemInstance& system, Method method, double dt, double end);

}  // namespace spde
