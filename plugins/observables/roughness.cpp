// W = sqrt<(h - mean h)^2>, and the mean height.
#include <spde/observable.hpp>

struct Roughness {
  static constexpr std::uint32_t dataset_flags = SPDE_SUITS_WALLS;

  Roughness(const spde::Arguments& /*given*/, spde::Layout& layout) {
    layout.output("roughness", "W, the root of the mean squared deviation from the mean height");
    layout.describe("W", "width");
    layout.output("mean_height", "the height averaged over the grid");
    layout.describe("mean", "mean");
  }

  static void sample(const spde::Sample& sample, std::span<double> raw) {
    const auto moments = sample.moments();
    raw[0] = moments.second;
    raw[1] = moments.mean;
  }

  static void finalize(std::span<const double> means, double* results) {
    results[0] = std::sqrt(means[0]);
    results[1] = means[1];
  }
};

SPDE_EXPORT(spde::observable<Roughness>({
    .name = "roughness",
    .summary = "The interface width W(t) and the mean height",
    .manual = "roughness = sqrt<(h - mean h)^2>; the root is taken after the ensemble average.",
    .is_default = true,
}))
