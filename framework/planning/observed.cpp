#include "planning/observed.hpp"

#include "base/text.hpp"
#include "config/section.hpp"
#include "loader/observer.hpp"

namespace spde {

void read_observables(const Value& config, const Registry& registry, const Discretized& model,
                      Case& spec) {
  Value::Table tables;
  if (const Value* given = config.find("observables")) tables = as_table(*given, "observables");
  if (tables.empty()) {
    tables.push_back(
        {registry.default_of(SPDE_OBSERVABLE, config.place).name(), {{}, config.place}});
  }
  const auto& fields = model.equation.fields();
  std::vector<std::string> names;
  for (const auto& field : fields) names.push_back(field.name);

  for (const auto& [name, table] : tables) {
    const LoadedPlugin& plugin = registry.find(SPDE_OBSERVABLE, name, table.place);
    const Key path{"observables", plugin.name()};
    as_table(table, join(path, "."));
    if (spec.config.find_path(path) != nullptr) {
      throw InputError(table.place, "{} is listed twice, under different spellings; keep one",
                       plugin.title());
    }
    const std::uint32_t flags = dataset_flags(plugin);
    if (model.system.dynamics().holds(SPDE_FEATURE_WALLS) && (flags & SPDE_SUITS_WALLS) == 0) {
      throw InputError(table.place, "{} assumes a periodic box, but this one has walls; remove it",
                       plugin.title());
    }
    const Choice choice = choose(plugin, table, {"field"});
    auto named = as_list(table.find("field") != nullptr ? *table.find("field")
                                                        : Value{model.equation.whole(0).name});
    if (named.empty()) throw InputError(table.place_of({"field"}), "name at least one field");
    const std::size_t first = spec.observables.size();
    const auto add = [&](const FieldName& field) {
      spec.observables.push_back(
          {choice, field, spec.observables.size() == first ? "" : "_" + field.name});
    };
    for (auto& entry : named) {
      const FieldName& field =
          *std::ranges::find(fields, as_choice(entry, "field", names), &FieldName::name);
      entry.data = field.name;
      if ((flags & SPDE_TAKES_WHOLE_FIELDS) != 0) {
        add(field);
      } else {
        for (const auto& part : std::span(fields).subspan(field.first, field.count)) add(part);
      }
    }
    spec.config.set({path[0], path[1], "field"}, named.size() == 1 ? named[0] : Value{named});
    for (const auto& entry : choice.arguments.entries()) {
      spec.config.set({path[0], path[1], entry.key}, entry.value);
    }
  }
}

}  // namespace spde
