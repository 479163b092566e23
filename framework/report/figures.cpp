#include "report/figures.hpp"

#include <algorithm>
#include <numbers>
#include <numeric>

#include "analysis/curves.hpp"
#include "base/errors.hpp"
#include "base/text.hpp"

namespace spde {
namespace {

using Style = Series::Style;

// The moments of the Tracy-Widom GOE distribution, from the tables of Praehofer and Spohn.
constexpr double goe_skewness = 0.2935;
constexpr double goe_kurtosis = 0.1652;
constexpr std::size_t most_panels = 4;  // of a figure that shows a single case

std::string legend(const StoredCase& stored, bool several_files) {
  std::vector<std::string> parts;
  for (const auto& key : stored.swept) {
    const Value* value = stored.config.find_path(key);
    const bool is_incidental = stored.swept.size() > 1 && key[0] != "equation" &&
                               key[0] != "discretization" && key[0] != "grid";
    if (value == nullptr || is_incidental) continue;
    const Value& first = value->as<Value::List>() != nullptr && key[0] == "grid"
                             ? value->as<Value::List>()->at(0)
                             : *value;
    const std::string text =
        first.as<std::string>() != nullptr ? *first.as<std::string>() : to_inline_toml(first);
    parts.push_back(key.back() == "name" ? text : key.back() + " " + text);
  }
  if (several_files) parts.insert(parts.begin(), stored.file.stem().string());
  return parts.empty() ? fmt::format("case {}", stored.index)
                       : fmt::format("{}: {}", stored.index, join(parts, ", "));
}

class Illustrator {
 public:
  Illustrator(const std::vector<StoredCase>& cases, const Analysis& analysis)
      : cases_(&cases), analysis_(&analysis) {
    for (const auto& stored : cases) {
      if (stored.replicas > 0 && shown_.size() < most_curves) shown_.push_back(&stored);
    }
    for (const auto& family : analysis.families) {
      if (panels_.size() < most_panels) panels_.push_back(&cases[family.back()]);
    }
    if (panels_.empty() && !shown_.empty()) panels_.push_back(shown_[0]);
  }

  std::vector<Figure> all() {
    growth();
    for (const auto& family : analysis_->families) collapse(family);
    sizes();
    moments();
    spatial();
    for (const auto* stored : panels_) {
      orders(*stored);
      autocorrelation(*stored);
      surface(*stored);
    }
    distribution();
    return std::move(figures_);
  }

 private:
  [[nodiscard]] std::string label(const StoredCase& stored) const {
    return legend(stored, cases_->front().file != cases_->back().file);
  }
  [[nodiscard]] std::string of_case(const StoredCase& stored) const {
    return cases_->size() > 1 ? " (" + label(stored) + ")" : "";
  }

  void keep(Figure figure) {
    if (prune(figure)) figures_.push_back(std::move(figure));
  }

  /// Elements offset, offset + stride, ... of a dataset against `x`.
  static Series column(Series series, const std::vector<double>& x, const Dataset& y,
                       std::size_t offset = 0, std::size_t stride = 1) {
    for (std::size_t i = 0; i < x.size(); ++i)
      series.add(x[i], y.values[offset + i * stride], y.errors[offset + i * stride]);
    return series;
  }
  [[nodiscard]] Series in_time(const StoredCase& stored, const std::string& dataset) const {
    return column({label(stored), Style::band, stored.index}, stored["time"].values,
                  stored[dataset]);
  }

  /// The fit over its window, drawn as y = fit(x^sign)^power x^extra.
  void add_fit(Figure& figure, const Estimate* estimate, double sign = 1, double power = 1,
               double extra = 0) const {
    if (estimate == nullptr || !estimate->law) return;
    const bool is_first = std::none_of(figure.series.begin(), figure.series.end(),
                                       [](const Series& s) { return s.style == Style::guide; });
    Series line{cases_->size() == 1
                    ? fmt::format("{} = {}", estimate->quantity,
                                  with_error(estimate->result.value, estimate->result.error))
                    : std::string(is_first ? "fit" : ""),
                Style::guide};
    for (const double x : {estimate->window.low, estimate->window.high}) {
      line.add(x, std::exp(power * (estimate->law->log_amplitude +
                                    sign * estimate->result.value * std::log(x)) +
                           extra * std::log(x)));
    }
    figure.series.push_back(line);
  }

  void growth() {
    Figure width{"roughness",
                 "Roughness",
                 "W(t), with one standard error. Dashed: the fit of beta, over its window.",
                 {"t", true},
                 {"W", true}};
    Figure local{"local-exponent",
                 "Local growth exponent",
                 "d ln W / d ln t over a factor of about two in time. Dashed: the fitted plateau.",
                 {"t", true},
                 {"local beta"}};
    for (const auto* stored : shown_) {
      if (!stored->has("roughness")) continue;
      width.series.push_back(in_time(*stored, "roughness"));
      const Curve exponents = local_exponents(growth_curve(*stored, "roughness"));
      Series& series =
          local.series.emplace_back(Series{label(*stored), Style::band, stored->index});
      for (std::size_t i = 0; i < exponents.x.size(); ++i)
        series.add(std::exp(exponents.x[i]), exponents.y[i].value, exponents.y[i].error());
    }
    for (const auto* stored : shown_) {
      const Estimate* beta = analysis_->find("beta", "growth", {stored->index});
      add_fit(width, beta);
      if (beta == nullptr) continue;
      Series& plateau = local.series.emplace_back(Series{"", Style::guide});
      for (const double t : {beta->window.low, beta->window.high})
        plateau.add(t, beta->result.value);
    }
    keep(width);
    keep(local);
  }

  void collapse(const CaseNumbers& family) {
    const Estimate* alpha = analysis_->find("alpha", "collapse", family);
    const Estimate* z = analysis_->find("z", "collapse", family);
    if (alpha == nullptr || z == nullptr || family[0] >= most_curves) return;
    Figure figure{fmt::format("collapse-{}", family[0]),
                  "Family-Vicsek collapse",
                  fmt::format("With alpha = {} and z = {}, for t from {:.3g} on.",
                              with_error(alpha->result.value, alpha->result.error),
                              with_error(z->result.value, z->result.error), z->window.low),
                  {"t / L^z", true},
                  {"W / L^alpha", true}};
    for (const auto index : family) {
      const StoredCase& stored = (*cases_)[index];
      if (!stored.has("roughness")) continue;
      const Series raw = in_time(stored, "roughness");
      Series& scaled = figure.series.emplace_back(Series{raw.label, raw.style, raw.colour});
      const double height = std::pow(stored.length(), alpha->result.value);
      for (std::size_t i = 0; i < raw.x.size(); ++i) {
        if (raw.x[i] >= z->window.low)
          scaled.add(raw.x[i] / std::pow(stored.length(), z->result.value), raw.y[i] / height,
                     raw.error[i] / height);
      }
    }
    keep(figure);
  }

  void sizes() {
    Figure psi{"psi",
               "Stationary amplitude",
               "psi = W sqrt(12 / (A L)) with A = D / nu. Dashed: the continuum value in 1D.",
               {"L", true},
               {"psi"}};
    Figure width{"saturation",
                 "Saturated roughness",
                 "W(L) at saturation. Dashed: the fit of alpha, over its window.",
                 {"L", true},
                 {"W", true}};
    Series continuum{"", Style::guide};
    for (const auto& family : analysis_->families) {
      if (family.size() < 2 || psi.series.size() == most_curves) continue;
      Series amplitudes{
          fmt::format("{}, cases {} to {}", (*cases_)[family[0]].text({"discretization", "name"}),
                      family[0], family.back()),
          Style::points, psi.series.size()};
      Series widths = amplitudes;
      for (const auto index : family) {
        const StoredCase& stored = (*cases_)[index];
        if (!stored.has("roughness") || !saturated_times(stored)) continue;
        const Uncertain log_width = saturated_value(stored, "roughness", true);
        widths.add(stored.length(), std::exp(log_width.value),
                   std::exp(log_width.value) * log_width.error());
        if (const Estimate* e = analysis_->find("psi", "saturation", {index}))
          amplitudes.add(stored.length(), e->result.value, e->result.error);
      }
      if (amplitudes.x.size() > continuum.x.size())
        continuum = {"",
                     Style::guide,
                     0,
                     amplitudes.x,
                     std::vector(amplitudes.x.size(), 1.0),
                     amplitudes.error};
      psi.series.push_back(amplitudes);
      width.series.push_back(widths);
      add_fit(width, analysis_->find("alpha", "saturation", family));
    }
    psi.series.push_back(continuum);
    keep(width);
    keep(psi);
  }

  void moments() {
    for (const auto& [name, goe] :
         {std::pair{"skewness", goe_skewness}, {"kurtosis", goe_kurtosis}}) {
      Figure figure{name,
                    name[0] == 's' ? "Skewness" : "Excess kurtosis",
                    "Of the heights about each replica's mean, with one standard error.",
                    {"t", true},
                    {name}};
      Series reference{"Tracy-Widom GOE", Style::guide};
      for (const auto* stored : shown_) {
        if (!stored->has(name)) continue;
        figure.series.push_back(in_time(*stored, name));
        if (stored->dimensions() > 1 || !reference.x.empty()) continue;
        for (const double t : (*stored)["time"].values) reference.add(t, goe);
      }
      figure.series.push_back(reference);
      keep(figure);
    }
  }

  /// A dataset with one axis beside time, stationary or at the last time.
  [[nodiscard]] Series late(const StoredCase& stored, const std::string& name,
                            std::size_t row = 0) const {
    const LateRow when(stored, name);
    const auto& x =
        name == "structure_factor" ? stored["q_effective"].values : stored.axis(when.dataset);
    return column({label(stored) + ", " + when.when, Style::band, stored.index}, x,
                  stored[when.dataset], when.offset + row * x.size());
  }

  void spatial() {
    Figure spectrum{"structure-factor",
                    "Structure factor",
                    "S(q) up to Nyquist's wavenumber, against the scheme's own q. Dashed: the fit "
                    "of q^-(d + 2 alpha).",
                    {"q", true},
                    {"S(q)", true}};
    Figure second{"height-correlation",
                  "Height correlation",
                  "G_2(r). Dashed: the fit of alpha, over its window.",
                  {"r", true},
                  {"G_2(r)", true}};
    for (const auto* stored : shown_) {
      if (stored->has("structure_factor") && stored->has("q_effective")) {
        Series& series = spectrum.series.emplace_back(late(*stored, "structure_factor"));
        const auto& q = stored->axis("structure_factor");
        const double nyquist =
            std::numbers::pi / stored->spacing() - std::numbers::pi / stored->length();
        series.x.resize(
            static_cast<std::size_t>(std::lower_bound(q.begin(), q.end(), nyquist) - q.begin()));
        add_fit(spectrum, analysis_->find("alpha", "structure-factor", {stored->index}), -1, 2,
                -static_cast<double>(stored->dimensions()));
      }
      if (!stored->has("height_correlation")) continue;
      const auto& n = stored->axis("height_correlation", 1);
      const auto two = static_cast<std::size_t>(std::find(n.begin(), n.end(), 2) - n.begin());
      if (two < n.size()) second.series.push_back(late(*stored, "height_correlation", two));
      add_fit(second, analysis_->find("alpha", "height-correlation", {stored->index}));
    }
    keep(second);
    keep(spectrum);
  }

  void orders(const StoredCase& stored) {
    if (stored.has("height_correlation") && stored.axis("height_correlation", 1).size() > 1) {
      Figure figure{fmt::format("orders-{}", stored.index),
                    "Height correlations by order" + of_case(stored),
                    "G_n(r), " + LateRow(stored, "height_correlation").when +
                        ". Without multiscaling the curves are parallel.",
                    {"r", true},
                    {"G_n(r)", true}};
      for (const double n : stored.axis("height_correlation", 1)) {
        Series series = late(stored, "height_correlation", figure.series.size());
        figure.series.push_back({fmt::format("n = {}", n), Style::band, figure.series.size(),
                                 series.x, series.y, series.error});
      }
      keep(figure);
    }
    by_column(
        stored, "local_correlation", "n",
        {fmt::format("local-correlation-{}", stored.index),
         "Local correlations" + of_case(stored),
         "G_n(l, t) at a short, fixed distance. Without multiscaling the curves are parallel.",
         {"t", true},
         {"G_n(l, t)", true}});
  }

  void autocorrelation(const StoredCase& stored) {
    by_column(stored, "autocorrelation", "s",
              {fmt::format("autocorrelation-{}", stored.index),
               "Autocorrelation" + of_case(stored),
               "C(t, s) for each earlier time s.",
               {"t", true},
               {"C(t, s)"}});
  }

  void by_column(const StoredCase& stored, const std::string& name, const std::string& symbol,
                 Figure figure) {
    if (!stored.has(name)) return;
    const auto& values = stored.axis(name);
    for (std::size_t k = 0; k < values.size(); ++k) {
      figure.series.push_back(column({fmt::format("{} = {}", symbol, values[k]), Style::band, k},
                                     stored["time"].values, stored[name], k, values.size()));
    }
    keep(figure);
  }

  void distribution() {
    Figure figure{"height-distribution",
                  "Height distribution",
                  "Each surface is scaled by its own width w, which thins the tails once it nears "
                  "saturation. Dashed: a Gaussian.",
                  {"(h - mean h) / w"},
                  {"density", true}};
    bool has_line = false;
    for (const auto* stored : shown_) {
      if (!stored->has("height_distribution")) continue;
      figure.series.push_back(late(*stored, "height_distribution"));
      has_line = has_line || stored->dimensions() == 1;
    }
    if (figure.series.empty()) return;
    Series gaussian{"Gaussian", Style::guide};
    Series edgeworth{"Tracy-Widom GOE moments", Style::line, shown_.back()->index + 1};
    for (int i = -40; i <= 40; ++i) {
      const double x = i / 10.0;
      const double s = x * x;
      const double normal = std::exp(-s / 2) / std::sqrt(2 * std::numbers::pi);
      gaussian.add(x, normal);
      if (!has_line || x < -3) continue;
      edgeworth.add(
          x, normal * (1 + goe_skewness / 6 * x * (s - 3) + goe_kurtosis / 24 * (s * (s - 6) + 3) +
                       goe_skewness * goe_skewness / 72 * (s * (s * (s - 15) + 45) - 15)));
    }
    if (has_line)
      figure.caption +=
          " The other reference is the Edgeworth series with the skewness and kurtosis of "
          "Tracy-Widom's GOE, which describes flat 1D KPZ growth before saturation.";
    figure.series.insert(figure.series.end(), {gaussian, edgeworth});
    keep(figure);
  }

  void surface(const StoredCase& stored) {
    if (!stored.has("snapshot")) return;
    const std::size_t d = stored.dimensions();
    const auto& h = stored["snapshot"].values;
    const auto& x = stored.axis("snapshot", d - 1);
    const double mean = std::accumulate(h.begin(), h.end(), 0.0) / static_cast<double>(h.size());
    Figure figure{fmt::format("surface-{}", stored.index),
                  "The surface" + of_case(stored),
                  fmt::format("The first replica at t = {}{}.", stored["time"].values.back(),
                              d == 3 ? ", in the plane z = 0" : ""),
                  {"x"},
                  {d == 1 ? "height less its mean" : "y"}};
    if (d == 1) {
      Series& line = figure.series.emplace_back(Series{"", Style::line});
      for (std::size_t i = 0; i < x.size(); i += 1 + (x.size() - 1) / 4096)
        line.add(x[i], h[i] - mean);
      figure.x.range = {0, stored.length()};
      return keep(figure);
    }
    const auto& y = stored.axis("snapshot", d - 2);
    const std::size_t depth = h.size() / x.size() / y.size();
    for (std::size_t j = 0; j < y.size(); j += 1 + (y.size() - 1) / 256) {
      for (std::size_t i = 0; i < x.size(); i += 1 + (x.size() - 1) / 256)
        figure.image.push_back({x[i], y[j], h[(i * y.size() + j) * depth] - mean});
    }
    keep(figure);
  }

  const std::vector<StoredCase>* cases_;
  const Analysis* analysis_;
  std::vector<const StoredCase*> shown_;
  std::vector<const StoredCase*> panels_;  // the largest size of each family
  std::vector<Figure> figures_;
};

}  // namespace

std::vector<Figure> make_figures(const std::vector<StoredCase>& cases, const Analysis& analysis) {
  return Illustrator(cases, analysis).all();
}

}  // namespace spde
