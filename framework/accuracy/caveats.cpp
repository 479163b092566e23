#include "accuracy/caveats.hpp"

#include <fmt/core.h>

#include "base/drift.hpp"
#include "base/quantities.hpp"
#include "ensemble/averages.hpp"

namespace spde {

std::vector<std::string> caveats(const CaseState& state) {
  constexpr std::size_t enough_replicas = 8;
  constexpr double resolved_share = 1e-6;
  std::vector<std::string> result = state.remarks;
  if (!state.is_complete()) return result;
  const Case& spec = state.spec();

  if (spec.is_random && spec.replicas == 1) {
    result.emplace_back("one replica is too few for error bars; raise ensemble.replicas");
  } else if (spec.is_random && spec.replicas < enough_replicas) {
    result.push_back(
        fmt::format("{} replicas are too few for reliable error bars, which are themselves "
                    "uncertain by {:.0f}%; use {} or more",
                    spec.replicas, 100 / std::sqrt(2.0 * (spec.replicas - 1)), enough_replicas));
  } else if (!spec.is_random && spec.replicas > 1) {
    result.emplace_back(
        "neither noise nor start is random, so all replicas are the same and the errors mean "
        "nothing");
  }

  const Measured drift = stationary_drift(*state.plan, state.sums);
  if (is_drifting(drift, state.sums.blocks.size())) {
    result.push_back(fmt::format(
        "sampling.stationary_after = {} lies before saturation: "
        "the width still drifts, by {}% across the averaging window; start later and run longer",
        *spec.sampling.stationary_after, with_error(100 * drift.value, 100 * drift.error)));
  }

  if (state.sums.clipped > 0) {
    result.push_back(fmt::format(
        "the root in a noise's amplitude met a negative number, and was clipped to zero, at "
        "{:.2g}% of the sites and steps in the replica where that was most frequent",
        100 * state.sums.clipped / static_cast<double>(state.plan->schedule.steps())));
  }
  if (Dynamics rest = state.plan->system.dynamics();
      state.sums.clipped > 0 && !extract_root_noises(rest).empty()) {
    result.emplace_back(
        "with a clipped root, zero does not absorb; on a stencil this noise is sampled exactly");
  }
  if (const double growth = false_growth(state.plan->system, spec.method, *spec.step, spec.end);
      growth > 0.1) {
    result.push_back(
        fmt::format("at this step the stepper amplifies some linear waves by a factor of {:.3g}; "
                    "use a smaller step, or an exponential stepper",
                    std::exp(growth)));
  }
  if (state.sums.unresolved > resolved_share) {
    result.push_back(
        fmt::format("the grid does not resolve the spectrum: "
                    "{:.2g} of the final variance lies in the top fifth of the wavenumbers; "
                    "use more points on the same length",
                    state.sums.unresolved));
  }
  return result;
}

}  // namespace spde
