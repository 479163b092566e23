// 2 pi over the first moment of the structure factor, averaged over directions.
#include <numbers>
#include <spde/observable.hpp>

namespace {

class DomainSize {
 public:
  static constexpr std::uint32_t dataset_flags = SPDE_TAKES_WHOLE_FIELDS;

  DomainSize(const spde::Arguments& given, spde::Layout& layout)
      : grid_(given.grid()), fields_(layout.fields()) {
    layout.output("domain_size", "2 pi over the mean of q under S(q)");
    layout.describe("domain size", "length");
    layout.extra_raw(1);
  }

  void sample(const spde::Sample& sample, std::span<double> raw) const {
    for (const auto field : fields_) {
      const auto spectrum = sample.spectrum(field);
      spde::for_each_mode(
          grid_, [&](std::size_t index, const spde::WaveVector& /*q*/, double size, double count) {
            // A shell holds modes in proportion to q^(d-1), and counts once.
            const double power =
                count * std::norm(spectrum[index]) / std::pow(size, grid_.dimensions - 1);
            raw[0] += power;
            raw[1] += power * size;
          });
    }
  }

  static void finalize(std::span<const double> means, double* results) {
    results[0] = 2 * std::numbers::pi * means[0] / means[1];
  }

 private:
  spde::Grid grid_;
  std::vector<std::uint32_t> fields_;
};

}  // namespace

SPDE_EXPORT(spde::observable<DomainSize>({
    .name = "domain-size",
    .summary = "The size of domains, from the first moment of S(q)",
    .manual =
        "2 pi (integral of S dq) / (integral of q S dq), with S averaged over directions and over\n"
        "the ensemble. For stripes it is their period.",
}))
