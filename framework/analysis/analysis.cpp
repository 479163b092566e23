#include "analysis/analysis.hpp"

#include <algorithm>
#include <sstream>

#include "base/errors.hpp"
#include "base/text.hpp"
#include "config/section.hpp"

namespace spde {

const Estimate* Analysis::find(const std::string& quantity, const std::string& method,
                               const CaseNumbers& cases) const {
  const auto found = std::find_if(estimates.begin(), estimates.end(), [&](const Estimate& e) {
    return e.cases == cases && e.quantity == quantity && e.method == method;
  });
  return found == estimates.end() ? nullptr : &*found;
}

Windows parse_windows(const std::vector<std::string>& options) {
  Windows windows;
  for (const auto& option : options) {
    const std::string place = "--window " + option;
    const auto equals = option.find('=');
    std::istringstream numbers(equals == std::string::npos ? "" : option.substr(equals + 1));
    Window window{};
    char colon = 0;
    if (!(numbers >> window.low >> colon >> window.high) || colon != ':' || !numbers.eof() ||
        window.low <= 0 || window.high <= window.low) {
      throw InputError(place, "expected METHOD=LOW:HIGH with 0 < LOW < HIGH, as in growth=10:1000");
    }
    windows[as_choice({option.substr(0, equals), place}, "method",
                      {"growth", "saturation", "collapse", "height-correlation", "structure-factor",
                       "local-correlation"})] = window;
  }
  return windows;
}

std::optional<PowerLaw> fit_for(const std::string& method, const Curve& curve,
                                const Windows& windows, std::size_t least_points, double least_span,
                                bool is_inverse) {
  // G_n(r) feels the box in proportion to r / L, and so flattens from the start.
  if (!windows.contains(method))
    return find_power_law(curve, least_points, least_span, method == "height-correlation");
  const auto [low, high] = windows.at(method);
  const Curve part = is_inverse ? curve.between(1 / high, 1 / low) : curve.between(low, high);
  if (part.x.size() < 2) return {};
  return fit_power_law(part);
}

Analysis analyze(const std::vector<StoredCase>& cases, const Windows& windows) {
  Analysis analysis;
  for (const auto& stored : cases) {
    if (stored.status != "complete") {
      analysis.notes.push_back(
          {"status",
           stored.status == "incomplete"
               ? "not finished; only " + counted(stored.replicas, "replica") + " count"
               : "blew up",
           {stored.index}});
    }
    if (stored.replicas == 1) {
      analysis.notes.push_back(
          {"status",
           "one replica gives no statistical error, so no exponent is estimated",
           {stored.index}});
    }
    if (stored.replicas > 1) analyze_case(stored, windows, analysis);
  }
  analyze_sizes(cases, windows, analysis);
  return analysis;
}

}  // namespace spde
