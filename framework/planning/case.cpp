#include "planning/case.hpp"

#include "base/errors.hpp"
#include "base/machine.hpp"
#include "base/quoting.hpp"
#include "base/text.hpp"
#include "config/limits.hpp"
#include "loader/host_services.hpp"
#include "noise/noise.hpp"
#include "planning/grid.hpp"
#include "planning/initial.hpp"

namespace spde {
namespace {

/// Reads the tables of a config, one after another.
class CaseReader {
 public:
  CaseReader(const Sweep& sweep, std::size_t index, const Registry& registry)
      : sweep_(&sweep), index_(index), registry_(&registry), config_(sweep.at(index)) {
    case_.config.place = config_.place;
  }

  Case read(const Path& folder, Profiles& profiles) {
    require_known_keys(config_, "at the top level",
                       {"equation", "discretization", "grid", "time", "sampling", "noise",
                        "initial", "ensemble", "observables", "sweep", "plugin_path"});
    case_.equation = read_plugin(SPDE_EQUATION, {"name"});
    case_.discretization = read_plugin(SPDE_DISCRETIZATION, {"name", "precision"});
    read_precision();
    case_.grid = read_grid(config_, case_.config);
    const EquationInstance equation(case_.equation, case_.grid, host_services());
    const SystemInstance system(case_.discretization, equation, case_.grid, case_.precision,
                                host_services());
    read_time(system, equation.model());
    require_memory(static_cast<double>(system.state_bytes()) *
                           (1 + stepper_arrays(case_.method, system, equation.model())) +
                       static_cast<double>(system.shape().workspace_bytes),
                   config_.place_of({"grid", "points"}),
                   "use fewer points, or precision = \"single\"");
    case_.sampling = read_sampling(config_, case_.end, case_.config);
    const bool is_uniform =
        section("noise", {"distribution"})
            .choice("distribution", "gaussian", {"gaussian", "uniform"}) == "uniform";
    case_.distribution = is_uniform ? SPDE_UNIFORM : SPDE_GAUSSIAN;
    case_.starts = read_starts(
        {&config_, &case_.config, folder, &profiles, !sweep_->values({"initial", "kind"}).empty()},
        equation.description(), case_.grid);
    case_.is_random = equation.model().is_stochastic() ||
                      std::any_of(case_.starts.begin(), case_.starts.end(),
                                  [](const auto& s) { return s.amplitude > 0; });
    read_ensemble();
    read_observables(equation.model().fields);
    return std::move(case_);
  }

 private:
  Section section(const std::string& name, const std::vector<std::string>& keys) {
    return {config_, {name}, keys, case_.config};
  }

  void record(Key path, const Choice& choice) {
    path.emplace_back();
    for (const auto& entry : choice.arguments.entries()) {
      path.back() = entry.key;
      case_.config.set(path, entry.value);
    }
  }

  Choice read_plugin(std::uint32_t kind, std::vector<std::string> other_keys) {
    const std::string what = kind_name(kind);
    Value table{{}, config_.place_of({what})};
    if (const Value* given = config_.find(what)) table.data = as_table(*given, what);
    const auto find = [&](const Value& name) {
      return registry_->find(kind, as_text(name, what + ".name"), name.place);
    };
    const Value* name = table.find("name");
    if (name == nullptr && kind == SPDE_EQUATION) {
      throw InputError(table.place,
                       "equation.name is missing; add name = \"...\" under [equation] "
                       "(`spde plugins` lists the names)");
    }
    const LoadedPlugin plugin =
        name != nullptr ? find(*name) : registry_->default_of(kind, table.place);
    // In a sweep over plugins, a key needs to suit only one of them.
    for (const auto& other : sweep_->values({what, "name"})) {
      for (auto& key : parameter_names(find(other))) other_keys.push_back(std::move(key));
    }
    Choice choice = choose(plugin, table, other_keys);
    choice.arguments.place = table.place_of({"name"});
    case_.config.set({what, "name"}, {plugin.name(), choice.arguments.place});
    record({what}, choice);
    return choice;
  }

  void read_precision() {
    const Key key{"discretization", "precision"};
    const Value* given = config_.find_path(key);
    const std::string precision =
        given != nullptr ? as_choice(*given, join(key, "."), {"double", "single"}) : "double";
    case_.precision = precision == "single" ? SPDE_SINGLE : SPDE_DOUBLE;
    case_.config.set(key, {precision});
  }

  void read_time(const SystemInstance& system, const Model& model) {
    Section time = section("time", {"end", "step", "stepper", "tolerance"});
    case_.end = time.real("end", {}, positive);
    const Value* step = time.find("step");
    const auto* word = step != nullptr ? step->as<std::string>() : nullptr;
    if (step == nullptr || (word != nullptr && canonical(*word) == "auto")) {
      time.record("step", {"auto"});
    } else if (word != nullptr) {
      throw InputError(step->place,
                       "time.step must be \"auto\", or a number without quotes, not {}",
                       quoted_string(*word));
    } else {
      case_.step = time.real("step", {}, positive);
    }
    const auto& names = method_names();
    const auto name = time.choice(
        "stepper", names[static_cast<std::size_t>(default_method(system, model))], names);
    case_.method = static_cast<Method>(std::find(names.begin(), names.end(), name) - names.begin());
    case_.tolerance = time.real("tolerance", 0.01, {1e-8, 0.5});
    if (is_exponential(case_.method) && !system.has(SPDE_SYSTEM_DIAGONAL)) {
      throw InputError(
          time.place("stepper"),
          "{} lacks the stepper {}, which needs a diagonal linear part; use euler or heun",
          case_.discretization.plugin.title(), name);
    }
    if (!case_.step || is_exponential(case_.method)) return;
    const double limit = linear_scales(system, case_.method).step_limit;
    if (*case_.step > limit) {
      throw InputError(
          time.place("step"),
          "time.step = {} is beyond the linear stability limit {:.6g} of {} on this grid; "
          "use a smaller step, or step = \"auto\"",
          *case_.step, limit, name);
    }
  }

  void read_ensemble() {
    Section table = section(
        "ensemble", {"replicas", "first_replica", "seed", "common_noise", "keep_final_states"});
    case_.replicas = static_cast<std::uint32_t>(
        table.integer("replicas", case_.is_random ? 16 : 1, {1, limits::replicas}));
    case_.first_replica =
        static_cast<std::uint32_t>(table.integer("first_replica", 0, {0, limits::replicas}));
    case_.seed = static_cast<std::uint64_t>(table.integer("seed", 1, not_negative));
    if (!table.boolean("common_noise", false)) {
      case_.seed = case_seed(case_.seed, sweep_->index_without(index_, {"ensemble", "seed"}));
      table.record("seed", {static_cast<std::int64_t>(case_.seed)});
    }
    case_.keeps_final_states = table.boolean("keep_final_states", false);
    const Value* start = case_.config.find_path({"initial", "path"});
    if (start != nullptr && case_.is_random && table.find("seed") == nullptr &&
        !case_.starts[0].earlier_seed) {
      case_.notes.push_back(fmt::format(
          "the seed is the default, {}. If {} was made by a run with that seed, set another "
          "ensemble.seed, or its noise is replayed",
          case_.seed, to_inline_toml(*start)));
    }
  }

  void read_observables(const std::vector<std::string>& fields) {
    Value::Table tables;
    if (const Value* given = config_.find("observables")) tables = as_table(*given, "observables");
    if (tables.empty()) {
      tables.push_back(
          {registry_->default_of(SPDE_OBSERVABLE, config_.place).name(), {{}, config_.place}});
    }
    for (const auto& [name, table] : tables) {
      const LoadedPlugin& plugin = registry_->find(SPDE_OBSERVABLE, name, table.place);
      const Key path{"observables", plugin.name()};
      as_table(table, join(path, "."));
      if (case_.config.find_path(path) != nullptr) {
        throw InputError(table.place, "{} is listed twice, under different spellings; keep one",
                         plugin.title());
      }
      const Choice choice = choose(plugin, table, {"field"});
      auto named =
          as_list(table.find("field") != nullptr ? *table.find("field") : Value{fields[0]});
      if (named.empty()) throw InputError(table.place_of({"field"}), "name at least one field");
      for (std::size_t i = 0; i < named.size(); ++i) {
        const std::string field = as_choice(named[i], "field", fields);
        named[i].data = field;
        const auto index = std::find(fields.begin(), fields.end(), field) - fields.begin();
        case_.observables.push_back(
            {choice, static_cast<std::uint32_t>(index), i == 0 ? "" : "_" + field});
      }
      case_.config.set({path[0], path[1], "field"}, named.size() == 1 ? named[0] : Value{named});
      record(path, choice);
    }
  }

  const Sweep* sweep_;
  std::size_t index_;
  const Registry* registry_;
  Value config_;
  Case case_;
};

}  // namespace

Case read_case(const Sweep& sweep, std::size_t index, const Registry& registry, const Path& folder,
               Profiles& profiles) {
  return CaseReader(sweep, index, registry).read(folder, profiles);
}

std::vector<std::string> plugin_versions(const Case& spec) {
  std::vector<std::string> versions;
  const auto add = [&](const Choice& c) {
    versions.push_back(c.plugin.name() + " " + c.plugin.declared->version);
  };
  add(spec.equation);
  add(spec.discretization);
  for (const auto& observed : spec.observables) add(observed.choice);
  return versions;
}

}  // namespace spde
