// The skewness <m3>/<m2>^(3/2) and the excess kurtosis <m4>/<m2>^2 - 3 of the heights.
#include <spde/observable.hpp>

struct Skewness {
  static constexpr std::uint32_t dataset_flags = SPDE_SUITS_WALLS;

  Skewness(const spde::Arguments& /*given*/, spde::Layout& layout) {
    layout.output("skewness", "<m3> / <m2>^(3/2)");
    layout.describe("skewness", "skewness");
    layout.output("kurtosis", "the excess kurtosis <m4> / <m2>^2 - 3");
    layout.describe("excess kurtosis", "shape");
    layout.extra_raw(1);
  }

  static void sample(const spde::Sample& sample, std::span<double> raw) {
    const auto moments = sample.moments();
    raw[0] = moments.second;
    raw[1] = moments.third;
    raw[2] = moments.fourth;
  }

  static void finalize(std::span<const double> m, double* results) {
    results[0] = m[1] / std::pow(m[0], 1.5);
    results[1] = m[2] / (m[0] * m[0]) - 3;
  }
};

SPDE_EXPORT(spde::observable<Skewness>({
    .name = "skewness",
    .aliases = "kurtosis",
    .summary = "Skewness and excess kurtosis of the heights",
    .manual = "m_n is the n-th moment about each replica's own mean height. The ratios are formed\n"
              "after the ensemble average, and are NaN for a flat surface.",
}))
