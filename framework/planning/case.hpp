// One case of an experiment, checked and with every default filled in.
#pragma once

#include <map>

#include "config/sweep.hpp"
#include "planning/method.hpp"
#include "planning/sampling.hpp"

namespace spde {

using Profile = std::shared_ptr<const std::vector<double>>;
/// The starts read from files or computed from formulas, by what they were made from. A result
/// keeps them, so that a resumed run needs neither the files nor the same rounding.
using Profiles = std::map<std::string, Profile>;

/// A field starts as value + profile + amplitude * Gaussian numbers.
struct FieldStart {
  double value = 0;
  double amplitude = 0;
  Profile profile{};                            // may be null
  std::optional<std::uint64_t> earlier_seed{};  // of the run whose snapshot the profile is
};

struct Observed {
  Choice choice;
  std::uint32_t field = 0;
  std::string suffix;  // of its datasets' names; empty for an observable's first field
};

struct Case {
  Value config;                    // resolved: read again, it gives the same case
  std::vector<std::string> notes;  // what the user should hear about the defaults
  Choice equation;
  Choice discretization;
  std::vector<Observed> observables;
  Grid grid;
  std::uint32_t precision = SPDE_DOUBLE;
  double end = 0;
  std::optional<double> step;  // empty until "auto" is settled
  double tolerance = 0;
  Method method = Method::euler;
  Sampling sampling;
  std::uint32_t distribution = SPDE_GAUSSIAN;
  std::vector<FieldStart> starts;
  bool is_random = true;  // whether replicas differ
  std::uint64_t seed = 0;
  std::uint32_t replicas = 0;
  std::uint32_t first_replica = 0;
  bool keeps_final_states = false;

  void set_step(double dt) {
    step = dt;
    config.set({"time", "step"}, {dt, config.place_of({"time", "step"})});
  }
};

/// Reads one case of a sweep. Paths are relative to `folder`. Throws InputError.
Case read_case(const Sweep& sweep, std::size_t index, const Registry& registry, const Path& folder,
               Profiles& profiles);
/// Reads a resolved config again.
inline Case read_case(const Value& resolved, const Registry& registry, Profiles& profiles) {
  return read_case(Sweep(resolved, {}), 0, registry, {}, profiles);
}

/// "name version" of each plugin that the case uses.
std::vector<std::string> plugin_versions(const Case& spec);

}  // namespace spde
