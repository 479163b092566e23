#include "planning/grid.hpp"

#include "base/errors.hpp"
#include "base/machine.hpp"
#include "base/text.hpp"
#include "config/limits.hpp"
#include "config/section.hpp"

namespace spde {

Grid read_grid(const Value& config, Value& resolved) {
  Section table(config, {"grid"}, {"dimensions", "points", "length"}, resolved);
  const Value& points = table.require("points");
  const Value& length = table.find("length") != nullptr ? *table.find("length") : points;
  const auto listed =
      std::clamp<std::size_t>(std::max(as_list(points).size(), as_list(length).size()), 1, 3);
  const auto d = static_cast<std::size_t>(
      table.integer("dimensions", static_cast<std::int64_t>(listed), {1, 3}));
  const auto for_each_axis = [&](const Value& value, const std::string& key) {
    auto list = as_list(value);
    if (value.as<Value::List>() == nullptr) list.resize(d, value);
    if (list.size() != d) {
      throw InputError(
          value.place,
          "grid.{} lists {}, but the grid has {}; give one number, or one for each axis "
          "(several sizes go under [sweep])",
          key, counted(list.size(), "number"), counted(d, "dimension"));
    }
    return list;
  };
  auto counts = for_each_axis(points, "points");
  auto lengths = for_each_axis(length, "length");
  Grid grid;
  double sites = 1;
  grid.dimensions = static_cast<std::uint32_t>(d);
  for (std::size_t axis = 0; axis < d; ++axis) {
    const std::int64_t n = as_integer(counts[axis], "grid.points", {2});
    counts[axis].data = n;
    grid.points[axis] = static_cast<std::uint64_t>(n);
    lengths[axis].data = grid.length[axis] = as_real(lengths[axis], "grid.length", {1e-30, 1e30});
    sites *= static_cast<double>(n);
  }
  require_memory(sites * 4 * sizeof(float), points.place, "use fewer points");
  const auto longest = static_cast<double>(std::ranges::max(grid.points));
  if (sites > limits::sites || longest > limits::points) {
    throw InputError(points.place, "the limits are {} points on an axis, and {} in all",
                     limits::points, limits::sites);
  }
  table.record("points", {counts});
  table.record("length", {lengths});
  return grid;
}

}  // namespace spde
