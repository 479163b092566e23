// The range of the heights, and its ratio to the roughness.
#include <spde/observable.hpp>

struct HeightRange {
  static constexpr std::uint32_t dataset_flags = SPDE_SUITS_WALLS;  // it needs no periodic box

  HeightRange(const spde::Arguments& /*given*/, spde::Layout& layout) {
    layout.output("@dataset@", "<max h - min h>");
    layout.output("@dataset@_ratio", "the same, divided by the roughness");
  }

  // One replica at one time. Emit what is to be averaged: the host does the statistics.
  static void sample(const spde::Sample& sample, std::span<double> raw) {
    const auto h = sample.real();
    const auto [lowest, highest] = std::minmax_element(h.begin(), h.end());
    raw[0] = *highest - *lowest;
    raw[1] = sample.moments().second;
  }

  // From the means to the outputs. The errors come from calling this on resampled means.
  static void finalize(std::span<const double> means, double* results) {
    results[0] = means[0];
    results[1] = means[0] / std::sqrt(means[1]);
  }
};

SPDE_EXPORT(spde::observable<HeightRange>({
    .name = "@plugin@",
    .summary = "The range of the heights",
}))
