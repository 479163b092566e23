#include "report/figures/figure.hpp"

#include <algorithm>
#include <cmath>

namespace spde {

bool prune(Figure& figure) {
  const auto fits = [](double value, const Axis& axis) {
    return std::isfinite(value) && (!axis.is_logarithmic || value > 1e-300);
  };
  for (auto& series : figure.series) {
    Series kept{series.label, series.style, series.colour};
    for (std::size_t i = 0; i < series.x.size(); ++i) {
      if (fits(series.x[i], figure.x) && fits(series.y[i], figure.y)) {
        kept.add(series.x[i], series.y[i], std::isfinite(series.error[i]) ? series.error[i] : 0);
      }
    }
    series = std::move(kept);
  }
  std::erase_if(figure.series, [](const Series& series) { return series.x.empty(); });
  std::stable_partition(figure.series.begin(), figure.series.end(),
                        [](const Series& s) { return s.style != Style::guide; });
  return !figure.image.empty() ||
         (!figure.series.empty() && figure.series[0].style != Style::guide);
}

}  // namespace spde
