#include "kit/trials.hpp"

#include <cstring>
#include <spde/equation.hpp>
#include <spde/language.hpp>

#include "base/errors.hpp"
#include "base/quantities.hpp"
#include "ensemble/averages.hpp"
#include "integration/runner.hpp"
#include "loader/features.hpp"

namespace spde {
namespace {

constexpr double tension = 0.7;
constexpr double strength = 1.3;

void diffusion(const Arguments& /*given*/, Equation& equation) {
  const auto h = equation.field("h");
  equation.rate(h, tension * lap(h) + std::sqrt(2 * strength) * equation.noise());
}

/// Diffusion with white noise: the partner that needs no library, and whose solution is known.
LoadedPlugin reference_equation() {
  static const Plugin plugin = equation<diffusion>({.name = "noisy-diffusion"});
  return {plugin.get(), "spde", nullptr};
}

Value config_for(const std::vector<LoadedPlugin>& plugins, const std::string& settings) {
  Value config = parse_config(settings, "trial");
  for (const auto& plugin : plugins) {
    if (plugin.declared->kind == SPDE_OBSERVABLE) {
      config.set({"observables", plugin.name()}, {{}, "trial"});
    } else {
      config.set({kind_name(plugin.declared->kind), "name"}, {plugin.name(), "trial"});
    }
  }
  return config;
}

std::unique_ptr<Plan> prepare(const Value& config, const Registry& registry, double most_steps) {
  try {
    Profiles profiles;
    Case spec = read_case(config, registry, profiles);
    if (!spec.step) spec.step = step_ceiling(spec) / 4;
    spec.end = std::min(spec.end, most_steps * *spec.step);
    return std::make_unique<Plan>(std::move(spec));
  } catch (const BrokenPlugin&) {
    throw;
  } catch (const InputError& refusal) {
    throw Declined(refusal.what());
  }
}

template <class Array>
bool same_bits(const Array& a, const Array& b) {
  return a.size() == b.size() &&
         (a.empty() || std::memcmp(a.data(), b.data(), a.size() * sizeof a[0]) == 0);
}

/// Runs a replica straight through, and again with pauses, other workspaces and more threads.
void run_twice(const Plan& plan) {
  Replica straight;
  if (Runner(plan, 1).run(straight) != Outcome::finished) {
    throw std::runtime_error(fmt::format("it blew up by t = {:.3g}, with default parameters",
                                         plan.schedule.time_at(straight.step)));
  }
  std::array<Runner, 2> runners{Runner(plan, 1), Runner(plan, 2)};
  Replica other{1};
  runners[0].run(other);
  Replica interrupted;
  const auto pause_at_once = [](std::uint64_t /*steps*/) { return false; };
  std::size_t turn = 0;
  while (runners.at(turn % 2).run(interrupted, pause_at_once) == Outcome::paused) ++turn;
  if (!same_bits(straight.state, interrupted.state) ||
      !same_bits(straight.record, interrupted.record) ||
      !std::ranges::equal(straight.kept, interrupted.kept, same_bits<std::vector<double>>)) {
    throw std::runtime_error(
        "it is not deterministic: the same replica came out differently when it was paused and "
        "moved between threads");
  }
  Sums sums;
  sums.add(straight, false);
  for (const auto& average : averages(plan, sums)) {
    if (std::ranges::none_of(average.rows.values, [](double x) { return std::isfinite(x); })) {
      throw std::runtime_error(average.name + " is never finite");
    }
  }
}

void short_runs(const std::vector<LoadedPlugin>& plugins, const Registry& registry) {
  constexpr std::array<std::pair<const char*, double>, 4> settings{{
      {"grid.points = 33", 2000},
      {"grid.points = [16, 12]\ngrid.length = [14, 13]\ndiscretization.precision = 'single'", 2000},
      {"grid.points = [10, 9, 12]", 100},
      {"grid.points = [192, 192]", 4},
  }};
  std::vector<std::string> refusals;
  for (const auto& [grid, steps] : settings) {
    try {
      run_twice(
          *prepare(config_for(plugins, std::string("time.end = 1\nsampling.count = 6\n") + grid),
                   registry, steps));
    } catch (const Declined& declined) {
      refusals.emplace_back(declined.what());
    }
  }
  if (refusals.size() == settings.size()) throw Declined(refusals[0]);
}

/// W^2(t) = (1/V) sum over q of (D / w)(1 - exp(-2 w t)), with w = nu times the scheme's symbol.
void exact_width(const LoadedPlugin& discretization, const Registry& registry,
                 const std::string& grid) {
  const auto plan =
      prepare(config_for({reference_equation(), discretization},
                         "time = {end = 1, step = 0.002}\nsampling.times = [0.1, 1]\n" + grid),
              registry, HUGE_VAL);
  const Grid& box = plan->spec.grid;
  Runner runner(*plan, 1);
  Sums sums;
  for (std::uint32_t index = 0; index < 640; ++index) {
    Replica replica{index};
    if (runner.run(replica) != Outcome::finished) throw std::runtime_error("it blew up");
    sums.add(replica, false);
  }
  const Resampled width = widths(*plan, sums);
  for (std::size_t row = 0; row < width.values.size(); ++row) {
    const double time = plan->schedule.times[row];
    double sum = 0;
    for (std::size_t mode = 1; mode < box.sites(); ++mode) {
      WaveVector q{};
      for (std::size_t axis = 0, rest = mode; axis < 3; rest /= box.points[axis++]) {
        const std::size_t k = rest % box.points[axis];
        q[axis] =
            box.wavenumber(axis, static_cast<std::int64_t>(std::min(k, box.points[axis] - k)));
      }
      const double w = tension * plan->system.squared_wavenumber(q.data());
      sum -= strength / w * std::expm1(-2 * w * time);
    }
    const double exact = std::sqrt(sum / box.volume());
    if (std::abs(width.values[row] - exact) <= 4.5 * width.errors[row]) continue;
    throw std::runtime_error(
        fmt::format("W at t = {} is {}, but the exact value for its own Laplacian is {:.4f}; check "
                    "the scale of the noise",
                    time, with_error(width.values[row], width.errors[row]), exact));
  }
}

/// For each feature, an equation that takes u = sin(x) to `amplitude` sin(x) in a unit of time.
struct FeatureTrial {
  std::uint32_t feature;
  const char* rate;
  double amplitude;
};
constexpr double decayed = 1 / std::numbers::e;
constexpr std::array feature_trials{
    FeatureTrial{SPDE_FEATURE_NESTING, "u*dx(u*dx(u)) - u*(1 - 2*u^2)", 1},
    FeatureTrial{SPDE_FEATURE_POSITION, "sin(x) - u", 1},
    FeatureTrial{SPDE_FEATURE_TIME, "-2*t*u", decayed},
    FeatureTrial{SPDE_FEATURE_MEAN, "-2*mean(u^2)*u", std::numbers::inv_sqrt3},
    FeatureTrial{SPDE_FEATURE_FILTER, "-filter(u, k^3/1000 + 0.999)", decayed},
    FeatureTrial{SPDE_FEATURE_FRACTIONAL, "-fraclap(u, 0.5)", decayed},
    FeatureTrial{SPDE_FEATURE_WALLS, "lap(u)", decayed}};

void typed_rate(const Arguments& given, Equation& equation) {
  const auto u = equation.field("u");
  Language language(given.grid(), ~std::uint32_t{0});
  language.define("u", u);
  equation.rate(u, language.translate(given.text("rate")));
}

void exact_wave(const LoadedPlugin& discretization, const Registry& registry,
                const FeatureTrial& trial) {
  const bool has_walls = trial.feature == SPDE_FEATURE_WALLS;
  Value config =
      config_for({discretization},
                 fmt::format("equation = {{name = 'typed-rate', rate = '{}'}}\ngrid = {{points = "
                             "64, length = '2*pi'}}\n"
                             "time = {{end = 1, step = 0.0005}}\ninitial.expression = 'sin(x)'\n{}",
                             trial.rate, has_walls ? "boundary.x.value = 0" : ""));
  const auto plan = prepare(config, registry, HUGE_VAL);
  Runner runner(*plan, 1);
  Replica replica;
  if (runner.run(replica) != Outcome::finished) throw std::runtime_error("it blew up");
  const auto u = runner.field(replica, 0);
  for (std::size_t i = 0; i < u.size(); ++i) {
    const double x = (static_cast<double>(i) + (has_walls ? 0.5 : 0)) * plan->spec.grid.spacing(0);
    if (std::abs(u[i] - trial.amplitude * std::sin(x)) < 0.01) continue;
    throw std::runtime_error(fmt::format("u({:.3g}) is {:.4g}, and should be {:.4g}", x, u[i],
                                         trial.amplitude * std::sin(x)));
  }
}

void check_defaults(const LoadedPlugin& plugin) {
  for (const auto& parameter :
       std::span(plugin.declared->parameters, plugin.declared->parameter_count)) {
    if (parameter.fallback != nullptr) default_value(plugin, parameter);
  }
}

}  // namespace

std::vector<Trial> trials_for(const std::vector<LoadedPlugin>& plugins, Registry& registry) {
  for (const auto& plugin : plugins) registry.prefer(plugin);
  const auto partners = registry.all();
  registry.prefer(reference_equation());
  static const Plugin typed =
      equation<typed_rate>({.name = "typed-rate", .parameters = {text("rate", "0", "")}});
  registry.prefer({typed.get(), "spde", nullptr});
  std::vector<Trial> trials;
  for (const auto& plugin : plugins) {
    const std::uint32_t kind = plugin.declared->kind;
    trials.push_back({plugin.title() + ": its defaults fit its parameters",
                      [plugin] { check_defaults(plugin); }});
    for (const auto& partner : partners) {
      if (partner.declared->kind !=
          (kind == SPDE_DISCRETIZATION ? SPDE_EQUATION : SPDE_DISCRETIZATION)) {
        continue;
      }
      // Later plugins replace earlier ones of their kind.
      trials.push_back(
          {fmt::format("{}: short, repeatable runs with {}", plugin.title(), partner.title()),
           [plugin, partner, &registry] {
             short_runs({reference_equation(), plugin, partner}, registry);
           }});
    }
    if (kind != SPDE_DISCRETIZATION) continue;
    for (const auto& trial : feature_trials) {
      if ((features_of(plugin) & trial.feature) == 0) continue;
      trials.push_back(
          {fmt::format("{}: the exact solution of du/dt = {}", plugin.title(), trial.rate),
           [plugin, &registry, &trial] { exact_wave(plugin, registry, trial); }});
    }
    // Odd sizes, so that no scheme drops a Nyquist mode.
    for (const auto& [name, grid] : {std::pair{"1D", "grid = {points = 31, length = 20}"},
                                     {"2D", "grid = {points = [7, 9], length = [10, 7]}"}}) {
      trials.push_back(
          {fmt::format("{}: the exact width of noisy diffusion (EW) in {}", plugin.title(), name),
           [plugin, &registry, settings = grid] { exact_width(plugin, registry, settings); }});
    }
  }
  return trials;
}

}  // namespace spde
