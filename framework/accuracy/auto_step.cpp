#include "accuracy/auto_step.hpp"

#include "accuracy/pilot.hpp"
#include "base/console.hpp"
#include "base/errors.hpp"
#include "base/text.hpp"
#include "config/limits.hpp"

namespace spde {
namespace {

/// Richardson's estimate of a bias is itself uncertain, so it must stay this far within the
/// tolerance.
constexpr double margin = 0.9;

struct Candidate {
  Method method;
  double dt;
  bool has_passed_a_glance = false;
  int repeated_blow_ups = 0;
  double blow_up_time = 0;
  Verdict verdict{};
};

std::vector<Candidate> candidates(const Plan& plan) {
  const Case& spec = plan.spec;
  std::vector<Method> methods{spec.method};
  if (spec.is_method_free && spec.method == Method::etd2) {
    methods.insert(methods.end(), {Method::etd2r, Method::heun});
  }
  if (spec.is_method_free && spec.method == Method::heun) methods.push_back(Method::euler);
  std::vector<Candidate> all;
  for (const Method method : methods) {
    Case trial = spec;
    trial.method = method;
    double dt = step_ceiling(trial);
    // A wave that nothing feeds starts from rounding errors, and may grow by a factor e.
    while (dt > spec.end / limits::steps && false_growth(plan.system, method, dt, spec.end) >
                                                (spec.is_random ? margin * spec.tolerance : 1)) {
      dt = round_step(0.8 * dt);
    }
    all.push_back({method, dt});
  }
  return all;
}

/// Always tries the cheapest candidate, and shortens its step if it fails. Throws Unstable.
Candidate choose(const Plan& plan, const Pilot& pilot, const Oversight& oversight) {
  const Case& spec = plan.spec;
  const double smallest = std::max(1e-7 * step_ceiling(spec), spec.end / limits::steps);
  auto open = candidates(plan);
  BlowUp last;
  for (;;) {
    Candidate& c = *std::ranges::min_element(
        open, {}, [&](const Candidate& x) { return pilot.cost(x.method) / x.dt; });
    if (c.dt < smallest || c.repeated_blow_ups >= 2) {
      if (!last.fault.empty()) {
        throw Unstable(fmt::format("by t = {:.6g}, a pilot run {}", last.time, last.fault));
      }
      throw Unstable(fmt::format(
          "no step down to {:.2g} is stable and within time.tolerance: the equation is unstable on "
          "this grid. "
          "Check its signs, or try a finer grid, a weaker nonlinearity or another discretization",
          c.dt));
    }
    const Verdict verdict = pilot.judge(c.method, c.dt, !c.has_passed_a_glance, oversight);
    if (verdict.bias <= margin * spec.tolerance) {
      c.verdict = verdict;
      if (std::exchange(c.has_passed_a_glance, true)) return c;
      continue;
    }
    // What blows up after many steps, and no later for a shorter step, is the equation itself.
    last = verdict.blow_up;
    if (last.time > 0) {
      const bool is_repeated = last.time > 200 * c.dt && last.time < 1.2 * c.blow_up_time &&
                               (!plan.system.is_stochastic() || !last.fault.empty());
      c.repeated_blow_ups = is_repeated ? c.repeated_blow_ups + 1 : 0;
      c.blow_up_time = last.time;
    }
    const double order = weak_order(c.method, plan.system) + 0.5;
    const double least = last.time > 0 ? 0.5 : 0.25;
    c.dt = round_step(c.dt * std::clamp(std::pow(margin * spec.tolerance / verdict.bias, 1 / order),
                                        least, 0.99));
  }
}

}  // namespace

std::optional<Case> settle_step(Case spec, const Oversight& oversight) {
  spec.set_step(step_ceiling(spec));
  const Plan plan(spec);
  try {
    const Candidate chosen = choose(plan, Pilot(plan), oversight);
    spec.set_step(chosen.dt);
    spec.set_method(chosen.method);
    return spec;
  } catch (const Unstable&) {
    return {};
  }
}

void settle_steps(Experiment& experiment, const Oversight& oversight, bool quiet) {
  std::size_t index = 0;
  const Oversight of_one{oversight.threads, oversight.should_stop, [&](double done, double total) {
                           oversight.progress(static_cast<double>(index) + done / total,
                                              static_cast<double>(experiment.cases.size()));
                         }};
  std::map<std::string, Candidate> known;  // cases that differ only in their seed share a pilot
  for (; index < experiment.cases.size(); ++index) {
    CaseState& state = experiment.cases[index];
    if (!state.awaits_pilots || state.has_failed()) continue;
    const Pilot pilot(*state.plan);
    try {
      if (!known.contains(pilot.identity())) {
        known.emplace(pilot.identity(), choose(*state.plan, pilot, of_one));
      }
      state.awaits_pilots = false;
    } catch (const Interrupted&) {
      return;
    } catch (const Unstable& error) {
      state.awaits_pilots = false;
      state.failure = error.what();
      experiment.tell_failure(index);
      continue;
    }
    const Candidate& chosen = known.at(pilot.identity());
    Case spec = state.spec();
    spec.set_step(chosen.dt);
    spec.set_method(chosen.method);
    const auto& [bias, doubt, blow_up, unjudged] = chosen.verdict;
    if (!doubt.empty()) {
      state.remarks.push_back("the pilots cannot vouch for the bias of the step: " + doubt +
                              "; `spde check-step` measures it");
    }
    if (!quiet) {
      tell(fmt::format(
          "{}: chose step {}{}, with {}{}", experiment.title(index), chosen.dt,
          doubt.empty() ? fmt::format(" for a bias below {:g}%", 100 * spec.tolerance)
                        : " without a promise",
          method_names()[static_cast<std::size_t>(chosen.method)],
          doubt.empty() && !unjudged.empty() ? "; not judged: " + join(unjudged, ", ") : ""));
    }
    state.plan = std::make_shared<const Plan>(std::move(spec));
  }
}

}  // namespace spde
