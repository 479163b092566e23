// C(q, lag) = Re <u_q(t + lag) u_q(t)*> / V in the stationary state, for q along the axes.
#include <spde/observable.hpp>

namespace {

/// 1, 2, 3, 4, 5, 6, ... up to `last`, thinning out to a fixed ratio.
std::vector<std::size_t> ladder(std::size_t last, double ratio) {
  std::vector<std::size_t> rungs;
  for (std::size_t n = 1; n <= last;
       n = std::max<std::size_t>(n + 1, std::llround(static_cast<double>(n) * ratio))) {
    rungs.push_back(n);
  }
  return rungs;
}

class DynamicCorrelation {
 public:
  static constexpr std::uint32_t dataset_flags = SPDE_TAKES_WHOLE_FIELDS;

  DynamicCorrelation(const spde::Arguments& given, spde::Layout& layout)
      : grid_(given.grid()),
        fields_(layout.fields()),
        first_(layout.setting().stationary_first),
        every_(layout.setting().stationary_every),
        cycles_(
            ladder(std::min<std::size_t>(given.integer("modes"), (grid_.points[0] - 1) / 2), 1.3)),
        lags_(ladder(given.integer("lags"), 1.15)) {
    if (layout.setting().stationary_count < 2) {
      throw spde::BadInput(
          "it needs stationary samples; set sampling.stationary_after, and stationary_every as the "
          "shortest lag");
    }
    lags_.insert(lags_.begin(), 0);
    for (std::size_t axis = grid_.dimensions, stride = 1; axis-- > 0;) {
      if (grid_.points[axis] == grid_.points[0] && grid_.length[axis] == grid_.length[0]) {
        strides_.push_back(stride);
      }
      stride *= axis + 1 == grid_.dimensions ? grid_.points[axis] / 2 + 1 : grid_.points[axis];
    }
    std::vector<double> q;
    std::vector<double> effective;
    for (const auto n : cycles_) {
      q.push_back(grid_.wavenumber(0, static_cast<std::int64_t>(n)));
      effective.push_back(std::sqrt(layout.squared_wavenumber({q.back(), 0, 0})));
    }
    std::vector<double> times;
    for (const auto lag : lags_) times.push_back(static_cast<double>(lag) * every_);
    const auto axis = layout.axis("q", "the wavenumber", q);
    layout.output("dynamic_correlation", "C(q, lag), over the stationary samples so far",
                  {axis, layout.axis("lag", "the time between the two samples", times)});
    layout.describe("C(q, lag)", "relaxation");
    layout.constant("dynamic_q_effective", "the root of the scheme's Laplacian symbol", axis,
                    effective);
    layout.extra_raw(lags_.size());
    frame_ = 2 * cycles_.size() * strides_.size() * fields_.size();
    layout.memory((cycles_.size() + 1) * lags_.size() + (lags_.back() + 1) * frame_);
  }

  /// The raw numbers are sums of products, and for each lag how many there are. The memory holds
  /// their totals, and a ring of the latest modes.
  void sample(const spde::Sample& sample, std::span<double> raw) const {
    const auto totals = sample.memory().first(raw.size());
    const double position = (sample.time() - first_) / every_;
    if (position > -0.5 && std::abs(position - std::round(position)) < 1e-6) {
      correlate(sample, static_cast<std::size_t>(std::llround(position)), raw);
      for (std::size_t i = 0; i < raw.size(); ++i) totals[i] += raw[i];
    }
    if (sample.time_index() != SPDE_STATIONARY_SAMPLE) std::ranges::copy(totals, raw.begin());
  }

  void finalize(std::span<const double> means, double* results) const {
    const auto counts = means.last(lags_.size());
    for (std::size_t i = 0; i < cycles_.size() * lags_.size(); ++i) {
      results[i] = means[i] / counts[i % lags_.size()];
    }
  }

 private:
  void correlate(const spde::Sample& sample, std::size_t number, std::span<double> raw) const {
    const auto frame = [&](std::size_t n) {
      return &sample.memory()[raw.size() + n % (lags_.back() + 1) * frame_];
    };
    double* next = frame(number);
    for (const auto n : cycles_) {
      for (const auto field : fields_) {
        for (const auto stride : strides_) {
          *next++ = sample.spectrum(field)[n * stride].real();
          *next++ = sample.spectrum(field)[n * stride].imag();
        }
      }
    }
    const double scale = grid_.cell_volume() / static_cast<double>(grid_.sites() * strides_.size());
    for (std::size_t l = 0; l < lags_.size() && lags_[l] <= number; ++l) {
      const double* now = frame(number);
      const double* then = frame(number - lags_[l]);
      for (std::size_t i = 0; i < frame_; ++i) {
        raw[i / (frame_ / cycles_.size()) * lags_.size() + l] += scale * now[i] * then[i];
      }
      raw.last(lags_.size())[l] = 1;
    }
  }

  spde::Grid grid_;
  std::vector<std::uint32_t> fields_;
  double first_;
  double every_;
  std::vector<std::size_t> cycles_;
  std::vector<std::size_t> lags_;     // in samples
  std::vector<std::size_t> strides_;  // in the spectrum, of x and the axes like it
  std::size_t frame_;
};

}  // namespace

SPDE_EXPORT(spde::observable<DynamicCorrelation>({
    .name = "dynamic-correlation",
    .summary = "The stationary correlation C(q, lag), from which z follows",
    .manual = "C(q, 0) is S(q). q lies along x, and the axes like it. The lags are multiples of\n"
              "sampling.stationary_every. The parts of a vector or complex field are summed.",
    .parameters =
        {spde::integer("modes", 32, "the highest q, in periods across the box").at_least(1),
         spde::integer("lags", 100, "the longest lag, in stationary samples")
             .at_least(1)
             .at_most(1e6)},
}))
