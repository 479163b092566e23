// The moments and the distribution of the heights.
#include <fmt/core.h>

#include <numbers>

#include "report/figures/gallery.hpp"

namespace spde {
namespace {

// The moments of the Tracy-Widom GOE distribution, from the tables of Praehofer and Spohn.
constexpr double goe_skewness = 0.2935;
constexpr double goe_kurtosis = 0.1652;

void add_moment(Gallery& gallery, const std::string& dataset, const std::string& title,
                double goe) {
  Figure figure{dataset,
                title,
                "Of the heights about each replica's mean, with one standard error.",
                {"t", true},
                {dataset}};
  Series reference{"Tracy-Widom GOE", Style::guide};
  for (const auto* stored : gallery.shown) {
    if (!stored->has(dataset)) continue;
    figure.series.push_back(gallery.in_time(*stored, dataset));
    if (stored->dimensions() > 1 || !reference.x.empty()) continue;
    for (const double t : (*stored)["time"].values) reference.add(t, goe);
  }
  figure.series.push_back(reference);
  gallery.keep(figure);
}

void add_distribution(Gallery& gallery) {
  Figure figure{"height-distribution",
                "Height distribution",
                "Each surface is scaled by its own width w, which thins the tails once it nears "
                "saturation. Dashed: a Gaussian.",
                {"(h - mean h) / w"},
                {"density", true}};
  bool has_1d = false;
  for (const auto* stored : gallery.shown) {
    if (!stored->has("height_distribution")) continue;
    figure.series.push_back(gallery.late(*stored, "height_distribution"));
    has_1d = has_1d || stored->dimensions() == 1;
  }
  if (figure.series.empty()) return;
  Series gaussian{"Gaussian", Style::guide};
  Series edgeworth{"Tracy-Widom GOE moments", Style::line, gallery.shown.back()->index + 1};
  for (int i = -40; i <= 40; ++i) {
    const double x = i / 10.0;
    const double s = x * x;
    const double normal = std::exp(-s / 2) / std::sqrt(2 * std::numbers::pi);
    gaussian.add(x, normal);
    if (!has_1d || x < -3) continue;
    edgeworth.add(
        x, normal * (1 + goe_skewness / 6 * x * (s - 3) + goe_kurtosis / 24 * (s * (s - 6) + 3) +
                     goe_skewness * goe_skewness / 72 * (s * (s * (s - 15) + 45) - 15)));
  }
  if (has_1d) {
    figure.caption +=
        " The other reference is the Edgeworth series with the skewness and kurtosis of "
        "Tracy-Widom's GOE, which describes flat 1D KPZ growth before saturation.";
  }
  figure.series.insert(figure.series.end(), {gaussian, edgeworth});
  gallery.keep(figure);
}

}  // namespace

void add_height_figures(Gallery& gallery) {
  add_moment(gallery, "skewness", "Skewness", goe_skewness);
  add_moment(gallery, "kurtosis", "Excess kurtosis", goe_kurtosis);
  add_distribution(gallery);
}

}  // namespace spde
