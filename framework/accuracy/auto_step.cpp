#include "accuracy/auto_step.hpp"

#include "accuracy/coupled.hpp"
#include "base/console.hpp"
#include "base/errors.hpp"
#include "config/limits.hpp"
#include "loader/host_services.hpp"

namespace spde {
namespace {

/// A step's bias arises at the shortest scales, so a small box of the same spacing shows it.
constexpr std::array<std::uint64_t, 3> pilot_points{256, 32, 12};
constexpr double pilot_sites = 4096;  // summed over the replicas
constexpr double pilot_steps = 400;
constexpr double pilot_site_steps = 8e6;  // the most for one trial at the coarse step
constexpr double growth_times = 16;       // enough for an instability to saturate

struct Dynamics {
  LinearScales scales;
  int order;
};

Dynamics examine(const Case& spec) {
  const EquationInstance equation(spec.equation, spec.grid, host_services());
  const SystemInstance system(spec.discretization, equation, spec.grid, spec.precision,
                              host_services());
  return {linear_scales(system, spec.method), weak_order(spec.method, equation.model())};
}

/// The case on a small box, but one large enough for its fastest-growing modes.
Case shrink(const Case& spec, const LinearScales& scales) {
  Case pilot = spec;
  pilot.observables.clear();
  pilot.sampling = {};
  pilot.seed = 0;
  pilot.first_replica = 0;
  const bool has_profile = std::any_of(spec.starts.begin(), spec.starts.end(),
                                       [](const auto& s) { return s.profile != nullptr; });
  for (std::uint64_t most = pilot_points[spec.grid.dimensions - 1]; !has_profile; most *= 2) {
    for (std::size_t axis = 0; axis < spec.grid.dimensions; ++axis) {
      pilot.grid.points[axis] = std::min(spec.grid.points[axis], most);
      pilot.grid.length[axis] =
          spec.grid.spacing(axis) * static_cast<double>(pilot.grid.points[axis]);
    }
    if (scales.growth_rate == 0 || examine(pilot).scales.growth_rate >= 0.8 * scales.growth_rate) {
      break;
    }
  }
  const auto sites = static_cast<double>(pilot.grid.sites());
  pilot.replicas = spec.is_random
                       ? static_cast<std::uint32_t>(std::clamp(
                             pilot_sites / sites, sites > 16 * pilot_sites ? 1.0 : 4.0, 16.0))
                       : 1;
  return pilot;
}

struct Attempt {
  double bias;  // of the width, relative, at its worst over time; infinite after a blow-up
  double blow_up_time = 0;
};

Attempt try_step(Case pilot, const Dynamics& dynamics, double dt, const Oversight& threads) {
  const double affordable =
      std::max(4.0, pilot_site_steps / static_cast<double>(pilot.grid.sites() * pilot.replicas));
  double steps = pilot.is_random ? pilot_steps : affordable / 2;
  if (dynamics.scales.growth_rate > 0) {
    // Beyond this, chaos would part the two paths whatever the step.
    const double saturated = growth_times / dynamics.scales.growth_rate / dt;
    steps = pilot.is_random ? std::max(steps, saturated) : saturated;
  }
  steps = std::ceil(std::min({steps, affordable, pilot.end / dt}));
  pilot.step = dt;
  pilot.end = steps * dt;
  auto& times = pilot.sampling.times;
  for (auto n = static_cast<std::uint64_t>(steps); n > 0; n = n * 2 / 3) {
    times.insert(times.begin(), static_cast<double>(n) * dt);
  }

  const Plan plan(pilot);
  const CoupledRuns runs = run_coupled(plan, 2, threads);
  if (runs.levels.empty()) return {HUGE_VAL, runs.blow_up_time};
  const std::vector<Resampled> width{widths(plan, runs.levels[0]), widths(plan, runs.levels[1])};
  // Far from the limit of small steps a high order is not yet reached, so at most 2 is trusted.
  const double factor = richardson_factor(std::min(dynamics.order, 2));
  const Resampled bias = weighted_sum(width, {factor, -factor}, runs.levels[0].block_sizes());
  const double widest = *std::max_element(width[1].values.begin(), width[1].values.end());
  if (widest == 0) return {0};
  double worst = factor * runs.final_distance / widest;
  for (std::size_t i = 0; i < times.size(); ++i) {
    const double scale = std::max(width[1].values[i], 1e-3 * widest);
    const double error = std::isnan(bias.errors[i]) ? 0 : bias.errors[i] / scale;
    // Where chaos has made the comparison noisy, only a clear excess counts.
    const bool is_chaotic = dynamics.scales.growth_rate > 0 && error > pilot.tolerance / 4;
    worst = std::max(worst, std::abs(bias.values[i]) / scale - (is_chaotic ? 2 * error : 0));
  }
  return {worst};
}

class StepChooser {
 public:
  explicit StepChooser(Oversight threads) : threads_(std::move(threads)) {}
  /// Throws Unstable if no step will do.
  double choose(const Case& spec);

 private:
  Oversight threads_;
  std::map<std::string, double> known_;  // cases of a sweep often share their pilot
};

}  // namespace

double StepChooser::choose(const Case& spec) {
  const Dynamics dynamics = examine(spec);
  const Case pilot = shrink(spec, dynamics.scales);
  const double largest = step_ceiling(spec);

  Value identity = spec.config;
  for (const char* table : {"grid", "sampling", "ensemble", "observables"}) identity.erase({table});
  std::string key = fmt::format("{}{} {}", to_toml(identity), largest, dynamics.scales.growth_rate);
  for (std::size_t axis = 0; axis < 3; ++axis) {
    key += fmt::format(" {}:{}", pilot.grid.points[axis], pilot.grid.length[axis]);
  }
  if (known_.contains(key)) return known_[key];

  const double smallest = std::max(1e-7 * largest, spec.end / limits::steps);
  double dt = largest;
  // If a path without noise blows up after thousands of steps, the equation itself does.
  for (int late_blow_ups = 0; dt >= smallest && late_blow_ups < 3;) {
    const auto [bias, blow_up_time] = try_step(pilot, dynamics, dt, threads_);
    late_blow_ups = !pilot.is_random && blow_up_time > 2000 * dt ? late_blow_ups + 1 : 0;
    if (bias <= spec.tolerance) return known_[key] = dt;
    // Skip the steps that would fail even if the bias fell faster than its order says.
    dt = round_step(
        dt * std::clamp(std::pow(spec.tolerance / bias, 1.0 / (dynamics.order + 1)), 0.5, 0.99));
  }
  throw Unstable(fmt::format(
      "no step down to {:.2g} is stable and within time.tolerance: "
      "the equation is unstable on this grid. "
      "Check its signs, or try a finer grid, a weaker nonlinearity or another discretization",
      dt));
}

void settle_steps(Experiment& experiment, const Oversight& oversight, bool quiet) {
  std::size_t index = 0;
  StepChooser chooser({oversight.threads, oversight.should_stop, [&](double done, double total) {
                         oversight.progress(static_cast<double>(index) + done / total,
                                            static_cast<double>(experiment.cases.size()));
                       }});
  for (; index < experiment.cases.size(); ++index) {
    CaseState& state = experiment.cases[index];
    if (!state.awaits_pilots || state.has_failed()) continue;
    Case spec = state.spec();
    try {
      spec.set_step(chooser.choose(spec));
      state.awaits_pilots = false;
    } catch (const Interrupted&) {
      return;
    } catch (const Unstable& error) {
      state.awaits_pilots = false;
      state.failure = error.what();
      experiment.tell_failure(index);
      continue;
    }
    if (!quiet) {
      tell(fmt::format("{}: chose step {} for a bias below {:g}%", experiment.title(index),
                       *spec.step, 100 * spec.tolerance));
    }
    if (spec.step != state.spec().step) {
      state.plan = std::make_shared<const Plan>(std::move(spec));
    }
  }
}

}  // namespace spde
