#include "integration/start_warnings.hpp"

#include <numeric>

#include "base/machine.hpp"
#include "integration/thread_team.hpp"

namespace spde {
namespace {

/// The rms of what the discretization cannot hold of a profile, over the profile's own.
double lost_share(const Plan& plan, std::uint32_t field, std::vector<double> profile) {
  const double mean =
      std::reduce(profile.begin(), profile.end()) / static_cast<double>(profile.size());
  for (double& value : profile) value -= mean;
  const ThreadTeam team(1);
  Handle workspace;
  plan.system.create_workspace(team.get(), workspace);
  AlignedVector<std::byte> state(plan.system.state_bytes());
  std::vector<double> held(profile.size());
  plan.system.functions().from_real(workspace.get(), field, profile.data(), state.data());
  plan.system.functions().to_real(workspace.get(), field, state.data(), held.data());
  double lost = 0;
  double all = 0;
  for (std::size_t i = 0; i < held.size(); ++i) {
    lost += std::pow(held[i] - profile[i], 2);
    all += profile[i] * profile[i];
  }
  return all > 0 ? std::sqrt(lost / all) : 0;
}

}  // namespace

std::vector<std::string> start_warnings(const Plan& plan) {
  constexpr double noticeable = 0.01;
  const Case& spec = plan.spec;
  std::vector<std::string> warnings;
  for (std::uint32_t field = 0; field < spec.starts.size(); ++field) {
    const FieldStart& start = spec.starts[field];
    if (!start.profile) continue;
    const std::string name = plan.equation.description().fields[field].name;
    if (spec.is_random && start.earlier_seed == spec.seed) {
      warnings.push_back(fmt::format(
          "the start of {} comes from a run with the same seed, {}, whose noise this run replays; "
          "that inflates the variance, so set another ensemble.seed",
          name, spec.seed));
    }
    if (plan.worker_bytes() > usable_memory()) continue;
    if (const double share = lost_share(plan, field, *start.profile); share > noticeable) {
      warnings.push_back(
          fmt::format("{} drops the Nyquist modes, which hold {:.3g}% of the start of {} (rms); "
                      "use an odd number of points, a smoother start or a stencil",
                      spec.discretization.plugin.name(), 100 * share, name));
    }
  }
  return warnings;
}

}  // namespace spde
