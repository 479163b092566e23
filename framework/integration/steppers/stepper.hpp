// Advances a state in time, whatever discretization it belongs to.
#pragma once

#include "planning/method.hpp"

namespace spde {

struct StepperSetup {
  const SystemInstance* system;
  const Model* model;
  Method method;
  std::uint32_t precision;
  void* workspace;
  const spde_team* team;
  /// Each increment of noise is composed of this many draws. A step of dt with 2 draws follows the
  /// same path as two steps of dt/2 with one.
  std::size_t draws = 1;
};

class Stepper {
 public:
  static std::unique_ptr<Stepper> create(const StepperSetup& setup);

  Stepper() = default;
  Stepper(const Stepper&) = delete;
  Stepper& operator=(const Stepper&) = delete;
  virtual ~Stepper() = default;

  /// Takes `count` steps, numbered from first.step.
  virtual void advance(void* state, spde_draw first, double dt, std::uint64_t count) = 0;
  /// False once any entry is NaN, or so large that its moments would overflow.
  [[nodiscard]] virtual bool is_bounded(const void* state) const = 0;
};

}  // namespace spde
