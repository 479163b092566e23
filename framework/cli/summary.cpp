#include "cli/summary.hpp"

#include <fmt/core.h>

#include "accuracy/caveats.hpp"
#include "base/console.hpp"
#include "base/machine.hpp"
#include "base/quantities.hpp"
#include "base/text.hpp"
#include "ensemble/averages.hpp"
#include "ensemble/worker.hpp"

namespace spde {
namespace {

std::span<const spde_scale> scales(const Plan& plan) {
  const spde_model& model = plan.equation.description();
  return {model.scales, model.scale_count};
}

}  // namespace

std::string describe_case(const Case& spec) {
  std::vector<std::string> points;
  for (std::size_t axis = 0; axis < spec.grid.dimensions; ++axis) {
    points.push_back(std::to_string(spec.grid.points[axis]));
  }
  return fmt::format("{}, {}, {} points, {}", spec.equation.plugin.name(),
                     spec.discretization.plugin.name(), join(points, " x "),
                     method_names()[static_cast<std::size_t>(spec.method)]);
}

void print_plan(const Experiment& experiment, std::size_t threads) {
  std::size_t replicas = 0;
  for (std::size_t index = 0; index < experiment.cases.size(); ++index) {
    const CaseState& state = experiment.cases[index];
    const Plan& s = *state.plan;
    const double limit = s.linear.step_limit;
    replicas += s.spec.replicas;
    say("{}: {}\n", experiment.title(index), describe_case(s.spec));
    say("  {} to t = {}, sampled at {}\n", counted(s.spec.replicas, "replica"), s.spec.end,
        counted(s.schedule.times.size(), "time"));
    say("  step: {}{} ({} steps)\n", state.is_automatic ? "auto, at most " : "", *s.spec.step,
        s.schedule.steps());
    say("  linear stability limit: {}\n",
        std::isfinite(limit) ? fmt::format("{:.6g}", limit) : "none");
    say("  memory: {} for each replica in work, {} for results\n", format_bytes(s.worker_bytes()),
        format_bytes(s.result_bytes()));
    for (const auto& scale : scales(s)) {
      say("  {:<9} = {:<10.5g} {}\n", scale.name, scale.value, scale.help);
    }
  }
  const Crew crew(threads, replicas, experiment.worker_bytes(),
                  usable_memory() - experiment.result_bytes());
  say("{}, {} at a time: about {} of memory, out of {}\n", counted(experiment.cases.size(), "case"),
      counted(crew.workers, "replica"),
      format_bytes(experiment.result_bytes() +
                   static_cast<double>(crew.workers) * experiment.worker_bytes()),
      format_bytes(usable_memory()));
}

void print_results(const Experiment& experiment) {
  for (std::size_t index = 0; index < experiment.cases.size(); ++index) {
    const CaseState& state = experiment.cases[index];
    const Plan& s = *state.plan;
    say("{}: {}, step {}, {}\n", experiment.title(index), describe_case(s.spec), *s.spec.step,
        state.has_failed() ? "blew up" : counted(s.spec.replicas, "replica"));
    if (state.has_failed()) continue;
    std::vector<std::string> derived;
    for (const auto& scale : scales(s)) {
      derived.push_back(fmt::format("{} = {:.4g}", scale.name, scale.value));
    }
    if (!derived.empty()) say("  {}\n", join(derived, ", "));
    const std::size_t last = s.schedule.times.size() - 1;
    for (const auto& average : averages(s, state.sums)) {
      if (average.output->rank > 0) continue;
      const auto cell = [&](std::size_t row) {
        return with_error(average.rows.values[row], average.rows.errors[row]);
      };
      say("  {:<14} {:<22} at t = {}{}\n", average.name, cell(last), s.schedule.times[last],
          s.is_stationary() ? ";  stationary " + cell(last + 1) : "");
    }
    for (const auto& caveat : caveats(state)) warn(experiment.title(index) + ": " + caveat);
  }
}

}  // namespace spde
