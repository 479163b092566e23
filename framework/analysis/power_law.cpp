#include "analysis/power_law.hpp"

#include <algorithm>
#include <numeric>

namespace spde {
namespace {

/// How far a third's exponent may lie from the whole window's, beyond two standard errors.
constexpr std::array tolerances{0.005, 0.01, 0.02, 0.04, 0.08};
/// A curve that rises by less cannot be told from a logarithm, or from a constant.
constexpr double least_rise = 1.45;
constexpr double largest_relative_error = 0.2;

struct Candidate {
  PowerLaw law;
  double unevenness;  // the least tolerance at which the window is a plateau
};

Candidate examine(const Curve& curve, std::size_t first, std::size_t last) {
  const Uncertain whole = curve.slope(first, last);
  const std::size_t intervals = last - first;
  const std::size_t parts = std::min<std::size_t>(3, intervals);
  const auto edge = [&](std::size_t k) {
    return first + (2 * k * intervals + parts - 1) / (2 * parts);
  };
  double lowest = whole.value;
  double highest = whole.value;
  double excess = 0;
  for (std::size_t k = 0; k < parts; ++k) {
    const Uncertain part = curve.slope(edge(k), edge(k + 1));
    lowest = std::min(lowest, part.value);
    highest = std::max(highest, part.value);
    excess = std::max(excess, std::abs(part.value - whole.value) - 2 * (part - whole).error());
  }
  double log_amplitude = 0;
  for (std::size_t i = first; i <= last; ++i) {
    log_amplitude +=
        (curve.y[i].value - whole.value * curve.x[i]) / static_cast<double>(intervals + 1);
  }
  return {
      {whole, highest - lowest, {std::exp(curve.x[first]), std::exp(curve.x[last])}, log_amplitude},
      excess / std::abs(whole.value)};
}

double span_of(const PowerLaw& law) { return std::log(law.window.high / law.window.low); }

}  // namespace

PowerLaw fit_power_law(const Curve& curve) { return examine(curve, 0, curve.x.size() - 1).law; }

std::optional<PowerLaw> find_power_law(const Curve& curve, std::size_t least_points,
                                       double least_span) {
  // Only the widest window of each tolerance competes. Choosing the smallest error among all
  // windows would pick out wherever the noise happens to lie flat.
  std::array<std::optional<PowerLaw>, tolerances.size()> widest;
  for (std::size_t first = 0; first + least_points <= curve.x.size(); ++first) {
    for (std::size_t last = first + least_points - 1; last < curve.x.size(); ++last) {
      const double span = curve.x[last] - curve.x[first];
      if (span < std::log(least_span) - 1e-9) continue;
      const auto [law, unevenness] = examine(curve, first, last);
      if (law.exponent.value * span < std::log(least_rise) ||
          law.error() > largest_relative_error * law.exponent.value)
        continue;
      for (std::size_t t = 0; t < tolerances.size(); ++t) {
        if (unevenness <= tolerances[t] && (!widest[t] || span >= span_of(*widest[t])))
          widest[t] = law;
      }
    }
  }
  std::optional<PowerLaw> best;
  for (const auto& law : widest) {
    if (law && (!best || law->error() < best->error())) best = law;
  }
  if (!best) return {};
  const auto later =
      find_power_law(curve.between(best->window.high, HUGE_VAL), least_points, least_span);
  const bool is_crossover = later && std::abs(later->exponent.value - best->exponent.value) >
                                         3 * std::hypot(later->error(), best->error());
  return is_crossover ? later : best;
}

Curve local_exponents(const Curve& curve) {
  constexpr std::size_t reach = 2;
  Curve local;
  for (std::size_t i = reach; i + reach < curve.x.size(); ++i) {
    local.add(std::accumulate(&curve.x[i - reach], &curve.x[i + reach] + 1, 0.0) / (2 * reach + 1),
              curve.slope(i - reach, i + reach));
  }
  return local;
}

}  // namespace spde
