// The cumulants and the distribution of u(x, t) - u(x, 0), about the ensemble's mean.
#include <spde/observable.hpp>

namespace {

/// A replica knows neither the ensemble's mean nor its width. So it fills histograms of many bin
/// widths, each of which wraps round; at the end the fitting one is unwrapped about the mean.
class WrappedHistograms {
 public:
  static constexpr std::size_t bins = 128;
  static constexpr std::size_t scales = 10;  // each four times as coarse as the one before
  static constexpr double finest = 0x1p-11;

  static void add(double x, double weight, std::span<double> counts) {
    auto cell = static_cast<std::int64_t>(std::floor(std::fmod(x / finest, 0x1p40)));
    for (std::size_t s = 0; s < scales; ++s, cell >>= 2U) {
      counts[s * bins + static_cast<std::size_t>(cell) % bins] += weight;
    }
  }

  /// The density of (x - mean) / deviation between `low` and `high`.
  static double density(std::span<const double> counts, double mean, double deviation, double low,
                        double high) {
    const double scale = std::ceil(std::log2(12 * deviation / (bins * finest)) / 2);
    if (!(scale >= 0 && scale < scales)) return std::nan("");
    const double width = finest * std::exp2(2 * scale);
    const double first = (mean + low * deviation) / width;
    const double last = (mean + high * deviation) / width;
    double sum = 0;
    for (auto cell = std::llround(std::floor(first)); static_cast<double>(cell) < last; ++cell) {
      const auto edge = static_cast<double>(cell);
      sum += (std::min(last, edge + 1) - std::max(first, edge)) *
             counts[static_cast<std::size_t>(scale) * bins + static_cast<std::size_t>(cell) % bins];
    }
    return sum / (high - low);
  }
};

class OnePoint {
 public:
  static constexpr std::uint32_t dataset_flags = SPDE_SUITS_WALLS;

  OnePoint(const spde::Arguments& given, spde::Layout& layout) : velocity_(given.real("velocity")) {
    const auto u = spde::Expression::field(layout.fields()[0]);
    spde::Expression change =
        u - make_call(spde::Call{.arguments = {u}, .operation = SPDE_OP_START});
    const auto at = given.reals("at");
    is_one_site_ = !at.empty();
    if (is_one_site_) {
      if (at.size() != given.grid().dimensions) {
        throw spde::BadInput("give one coordinate for each axis", "at");
      }
      spde::Call call{.arguments = {change}, .operation = SPDE_OP_AT};
      call.arguments.insert(call.arguments.end(), at.begin(), at.end());
      change = make_call(std::move(call));
    }
    change_ = layout.request(change);
    for (const auto& [name, role] : {std::pair{"mean", "mean"},
                                     {"variance", "variance"},
                                     {"skewness", "skewness"},
                                     {"kurtosis", "shape"}}) {
      layout.output(std::string("one_point_") + name,
                    std::string("the ") + name + " of u(x, t) - u(x, 0) over the ensemble");
      layout.describe(std::string("one-point ") + name, role);
    }
    layout.extra_raw(1);
    if (!given.boolean("distribution")) return;
    for (int k = -20; k < 20; ++k) centres_.push_back((k + 0.5) * bin);
    layout.output(
        "one_point_distribution", "the probability density of the scaled change",
        {layout.axis("scaled_change", "(change - its mean) / its standard deviation", centres_)});
    layout.describe("density", "distribution");
    layout.extra_raw(WrappedHistograms::bins * WrappedHistograms::scales - centres_.size());
  }

  void sample(const spde::Sample& sample, std::span<double> raw) const {
    const auto all = sample.values(change_);
    const auto values = all.first(is_one_site_ ? 1 : all.size());
    const double weight = 1 / static_cast<double>(values.size());
    raw[4] = velocity_ * sample.time();
    // Moments about the replica's own mean first, since a long sum of large powers would round.
    const double own = std::reduce(values.begin(), values.end()) * weight;
    std::array<double, 3> central{};
    for (const double value : values) {
      const double d = value - own;
      central = {central[0] + weight * d * d, central[1] + weight * d * d * d,
                 central[2] + weight * d * d * d * d};
      if (!centres_.empty()) WrappedHistograms::add(value - raw[4], weight, raw.subspan(5));
    }
    const double m = raw[0] = own - raw[4];
    raw[1] = m * m + central[0];
    raw[2] = m * (m * m + 3 * central[0]) + central[1];
    raw[3] = m * (m * (m * m + 6 * central[0]) + 4 * central[1]) + central[2];
  }

  void finalize(std::span<const double> means, double* results) const {
    const double m = means[0];
    const double variance = means[1] - m * m;
    const double deviation = std::sqrt(variance);
    const auto unless_rounded = [&](double value, int order) {
      return 1e-15 * std::pow(std::abs(m) / deviation, order) < 2e-3 ? value : std::nan("");
    };
    results[0] = m + means[4];
    results[1] = variance == 0 ? 0 : unless_rounded(variance, 2);
    results[2] =
        unless_rounded((means[2] - m * (3 * variance + m * m)) / (variance * deviation), 3);
    results[3] = unless_rounded(
        (means[3] - m * (4 * means[2] - m * (6 * variance + 3 * m * m))) / (variance * variance) -
            3,
        4);
    for (std::size_t k = 0; k < centres_.size(); ++k) {
      results[4 + k] = WrappedHistograms::density(means.subspan(5), m, deviation,
                                                  centres_[k] - bin / 2, centres_[k] + bin / 2);
    }
  }

 private:
  static constexpr double bin = 0.25;

  double velocity_;
  bool is_one_site_;
  spde::Ticket change_;
  std::vector<double> centres_;
};

}  // namespace

SPDE_EXPORT(spde::observable<OnePoint>({
    .name = "one-point",
    .summary = "Cumulants and distribution of u(x, t) - u(x, 0), about the ensemble mean",
    .manual =
        "The kurtosis is the excess. A cumulant is NaN where the mean is so large that rounding\n"
        "would spoil it, for the kurtosis beyond 1200 deviations; `velocity` then helps.\n"
        "The distribution resolves 0.1 to 0.4 deviations, for deviations from 0.002 to 1300.",
    .parameters = {spde::real_list("at", {},
                                   "the coordinates of one site; by default all sites count"),
                   spde::boolean("distribution", true,
                                 "whether to keep it, at 10 kB for each time and block"),
                   spde::real("velocity", 0,
                              "about the mean rate of change; it only guards against rounding")},
}))
