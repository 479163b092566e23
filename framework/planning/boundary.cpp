#include "planning/boundary.hpp"

#include "config/section.hpp"
#include "planning/formulas.hpp"

namespace spde {
namespace {

std::string side_key(std::size_t axis, std::size_t side) {
  return "xyz"[axis] + std::string(side == 0 ? "_low" : "_high");
}

/// One wall of a real field, from a setting that was written for `owner`.
Wall read_wall(const Value& setting, const std::string& key, std::size_t axis,
               const FieldName& owner, std::uint32_t field, const FieldName& whole,
               Language& language) {
  if (setting.as<Value::Table>() == nullptr) {
    if (as_choice(setting, key, {"periodic", "no-flux"}) == "periodic") return {};
    // In a mirror, the component of a vector across it changes its sign.
    const bool is_across = whole.is_vector && field - whole.first == axis;
    return {is_across ? SPDE_WALL_VALUE : SPDE_WALL_NO_FLUX};
  }
  require_known_keys(setting, "in " + key, {"value", "slope"});
  if (setting.entries().size() != 1) {
    throw InputError(setting.place, "{} takes either a value or a slope", key);
  }
  const auto& [what, given] = setting.entries()[0];
  const std::string text = given.as<std::string>() != nullptr
                               ? *given.as<std::string>()
                               : to_text(as_real(given, key + "." + what));
  try {
    const Quantity value = language.translate(text, {}, Sort{owner.is_vector, owner.is_complex});
    const std::size_t part = field - owner.first;
    const auto& component = value.components.at(owner.is_vector ? part : 0);
    return {what == "value" ? SPDE_WALL_VALUE : SPDE_WALL_SLOPE,
            owner.is_complex && part == 1 ? component.im : component.re};
  } catch (const BadInput& error) {
    throw InputError(given.place, "{}.{}: {}", key, what, error.what());
  }
}

}  // namespace

std::vector<Walls> read_walls(const Value& config, const EquationInstance& equation,
                              const Grid& grid, Value& resolved) {
  std::vector<Walls> walls(equation.description().field_count);
  const Value* table = config.find("boundary");
  if (table == nullptr) return walls;
  as_table(*table, "boundary");
  std::vector<std::string> keys;
  for (std::size_t axis = 0; axis < grid.dimensions; ++axis) {
    keys.insert(keys.end(), {{"xyz"[axis]}, side_key(axis, 0), side_key(axis, 1)});
  }
  auto known = keys;
  for (const auto& field : equation.fields()) {
    known.push_back(field.name);
    const Value* own = table->find(field.name);
    if (own == nullptr || std::ranges::count(keys, field.name) > 0) continue;
    as_table(*own, "boundary." + field.name);
    require_known_keys(*own, "in [boundary." + field.name + "]", keys);
  }
  require_known_keys(*table, "in [boundary]", known);
  resolved.set({"boundary"}, *table);

  Language language = box_language(equation, grid, SPDE_FEATURE_POSITION | SPDE_FEATURE_TIME);
  for (std::size_t axis = 0; axis < grid.dimensions; ++axis) {
    for (std::uint32_t n = 0; n < 2 * walls.size(); ++n) {
      const std::uint32_t field = n / 2;
      const FieldName& whole = equation.whole(field);
      const FieldName& real = equation.fields()[field];
      Wall& wall = walls[field][axis][n % 2];
      // From the general to the particular, each replacing the one before.
      for (const auto& [from, owner] : {std::pair{table, &whole},
                                        {table->find(whole.name), &whole},
                                        {table->find(real.name), &real}}) {
        for (const auto& key : {std::string{"xyz"[axis]}, side_key(axis, n % 2)}) {
          const Value* setting = from != nullptr ? from->find(key) : nullptr;
          if (setting != nullptr) {
            wall = read_wall(*setting, "boundary." + key, axis, *owner, field, whole, language);
          }
        }
      }
      if ((wall.kind == SPDE_PERIODIC) == (walls[0][axis][0].kind == SPDE_PERIODIC)) continue;
      throw InputError(table->place,
                       "along {}, either every field has a wall at both ends or none has, but {} "
                       "of {} differs from {} of {}; set the one that is periodic",
                       "xyz"[axis], side_key(axis, n % 2), real.name, side_key(axis, 0),
                       equation.fields()[0].name);
    }
  }
  return walls;
}

}  // namespace spde
