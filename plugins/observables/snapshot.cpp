// The field itself, at every sampled time.
#include <spde/observable.hpp>

struct Snapshot {
  static constexpr std::uint32_t dataset_flags = SPDE_SUITS_WALLS;

  Snapshot(const spde::Arguments& given, spde::Layout& layout) {
    const spde::Grid grid = given.grid();
    std::vector<std::uint32_t> axes;
    for (std::size_t axis = 0; axis < grid.dimensions; ++axis) {
      std::vector<double> x(grid.points[axis]);
      const double shift = layout.has_walls(axis) ? 0.5 : 0;
      for (std::size_t i = 0; i < x.size(); ++i) {
        x[i] = (static_cast<double>(i) + shift) * grid.spacing(axis);
      }
      axes.push_back(layout.axis({"xyz"[axis]}, "the position", std::move(x)));
    }
    layout.output("snapshot", "the field on the grid", axes);
    layout.describe("", "field");
    layout.keep_replicas(static_cast<std::uint32_t>(given.integer("replicas")));
  }

  static void sample(const spde::Sample& sample, std::span<double> raw) {
    std::copy_n(sample.real().begin(), raw.size(), raw.begin());
  }
};

SPDE_EXPORT(spde::observable<Snapshot>({
    .name = "snapshot",
    .summary = "The whole field at every sampled time",
    .manual = "Takes 8 bytes for each site, time and replica, in memory and on disk.",
    .parameters = {spde::integer("replicas", 1, "how many replicas to keep, from the first")
                       .at_least(1)
                       .at_most(1e6)},
}))
