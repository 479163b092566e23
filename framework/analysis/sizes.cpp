// The estimates that need several sizes of one system.
#include <algorithm>
#include <set>

#include "analysis/analysis.hpp"
#include "analysis/collapse.hpp"
#include "analysis/curves.hpp"
#include "base/errors.hpp"
#include "base/text.hpp"
#include "config/section.hpp"

namespace spde {
namespace {

using Family = std::vector<const StoredCase*>;

/// What must agree for two cases to be one system at two sizes.
std::string identity(const StoredCase& stored) {
  Value config = stored.config;
  for (const char* table : {"grid", "time", "sampling", "ensemble", "observables"})
    config.erase({table});
  config.erase({"discretization", "precision"});
  std::string text = to_toml(config);
  if (const Value* field = stored.config.find_path({"observables", "roughness", "field"}))
    text += to_inline_toml(as_list(*field).at(0));
  const auto points = as_list(*stored.config.find_path({"grid", "points"}));
  const auto lengths = as_list(*stored.config.find_path({"grid", "length"}));
  for (std::size_t axis = 0; axis < points.size(); ++axis) {
    const double length = as_real(lengths.at(axis), "length");
    text += fmt::format(" {:.6g}:{:.6g}", length / as_real(points[axis], "points"),
                        length / stored.length());
  }
  return text;
}

bool repeats_a_size(const Family& family) {
  std::set<double> sizes;
  return !std::all_of(family.begin(), family.end(),
                      [&](const StoredCase* c) { return sizes.insert(c->length()).second; });
}

/// Where a size occurs twice, the family is split by the settings that may be under comparison.
void split_family(const Family& family, std::size_t level, std::vector<Family>& families) {
  const std::vector<Key> settings{
      {"discretization", "precision"}, {"time", "stepper"}, {"time", "step"}};
  if (!repeats_a_size(family) || level == settings.size()) return families.push_back(family);
  std::map<std::string, Family> parts;
  for (const auto* stored : family)
    parts[to_inline_toml(*stored->config.find_path(settings[level]))].push_back(stored);
  for (const auto& entry : parts) split_family(entry.second, level + 1, families);
}

std::vector<Family> find_families(const std::vector<StoredCase>& cases) {
  std::map<std::string, Family> groups;
  for (const auto& stored : cases) {
    if (stored.replicas > 1) groups[identity(stored)].push_back(&stored);
  }
  std::vector<Family> families;
  for (const auto& entry : groups) split_family(entry.second, 0, families);
  // Of the cases that still share a size, the one with the most data stands for it.
  const auto rank = [](const StoredCase* c) {
    return std::tuple(c->length(), -c->number({"time", "end"}) * static_cast<double>(c->replicas),
                      c->index);
  };
  for (auto& family : families) {
    std::sort(family.begin(), family.end(), [&](auto* a, auto* b) { return rank(a) < rank(b); });
    family.erase(std::unique(family.begin(), family.end(),
                             [](auto* a, auto* b) { return a->length() == b->length(); }),
                 family.end());
  }
  std::sort(families.begin(), families.end(),
            [](const Family& a, const Family& b) { return a[0]->index < b[0]->index; });
  return families;
}

void estimate_from_sizes(const Family& family, const CaseNumbers& numbers, const Windows& windows,
                         Analysis& analysis) {
  Curve saturated;
  std::vector<SizedCurve> curves;
  for (const auto* stored : family) {
    if (!stored->has("roughness")) continue;
    curves.push_back({std::log(stored->length()), growth_curve(*stored, "roughness")});
    if (saturated_times(*stored))
      saturated.add(std::log(stored->length()), saturated_value(*stored, "roughness", true));
  }
  const auto note = [&](const std::string& topic, const std::string& text) {
    analysis.notes.push_back({topic, text, numbers});
  };

  const auto law = fit_for("saturation", saturated, windows, 3, 2);
  if (law) {
    analysis.estimates.push_back({"alpha",
                                  "saturation",
                                  {law->exponent.value, law->error()},
                                  law->window,
                                  "L",
                                  numbers,
                                  {},
                                  law});
  } else {
    note(
        "saturation",
        saturated.x.size() < 3
            ? fmt::format("alpha needs three saturated sizes, and there are {}", saturated.x.size())
            : "the saturated W(L) shows no power law: its local exponent has no plateau");
  }

  const Estimate* beta = analysis.find("beta", "growth", {numbers.back()});
  if (curves.size() < 3 || saturated.x.size() < 2)
    return note("collapse", "a collapse needs three sizes, two of them saturated");
  if (beta == nullptr && !law && !windows.contains("collapse"))
    return note("collapse", "with no power law in t or in L, there is nothing to collapse");
  // The collapse starts where scaling does, but must keep the smallest size's growth in view.
  Window window{HUGE_VAL, 0};
  for (const auto& curve : curves) {
    if (curve.width.x.empty()) return note("collapse", "a case has no usable times");
    window = {std::min(window.low, std::exp(curve.width.x[0])),
              std::max(window.high, std::exp(curve.width.x.back()))};
  }
  const Curve& smallest = curves[0].width;
  std::size_t half_grown = 0;
  while (half_grown + 1 < smallest.x.size() &&
         smallest.y[half_grown].value < saturated.y[0].value + std::log(0.6))
    ++half_grown;
  window.low = std::max(window.low, std::min(beta != nullptr ? beta->window.low : HUGE_VAL,
                                             std::exp(smallest.x[half_grown])));
  if (windows.contains("collapse")) window = windows.at("collapse");
  for (auto& curve : curves) curve.width = curve.width.between(window.low, window.high);

  const auto collapse = find_collapse(curves, window.low);
  if (!collapse || collapse->z.error > 0.3 * collapse->z.value)
    return note("collapse", "the curves do not collapse for any one z");
  for (const auto& [quantity, result] :
       {std::pair{"alpha", collapse->alpha}, {"z", collapse->z}, {"alpha+z", collapse->sum}}) {
    analysis.estimates.push_back({quantity, "collapse", result, window, "t", numbers});
  }
}

/// In standard scaling the three agree. Anomalous scaling parts the local one from the others.
void compare_alphas(const CaseNumbers& numbers, Analysis& analysis) {
  const Estimate* global = analysis.find("alpha", "saturation", numbers);
  if (global == nullptr) global = analysis.find("alpha", "collapse", numbers);
  const Estimate* local = analysis.find("alpha", "height-correlation", {numbers.back()});
  const Estimate* spectral = analysis.find("alpha", "structure-factor", {numbers.back()});
  if (local == nullptr || (global == nullptr && spectral == nullptr)) return;
  const auto differs = [&](const Estimate* other) {
    return other != nullptr &&
           std::abs(other->result.value - local->result.value) >
               std::max(0.1, 3 * std::hypot(other->result.error, local->result.error));
  };
  const auto text = [](const Estimate* e) {
    return e != nullptr ? with_error(e->result.value, e->result.error) : "none";
  };
  analysis.verdicts.push_back(
      {"anomalous-scaling",
       fmt::format("{}: global alpha {}, local {}, spectral {}",
                   differs(global) || differs(spectral) ? "anomalous scaling" : "standard scaling",
                   text(global), text(local), text(spectral)),
       numbers});
}

}  // namespace

void analyze_sizes(const std::vector<StoredCase>& cases, const Windows& windows,
                   Analysis& analysis) {
  for (const Family& family : find_families(cases)) {
    CaseNumbers numbers;
    for (const auto* stored : family) numbers.push_back(stored->index);
    analysis.families.push_back(numbers);
    if (family.size() > 1) estimate_from_sizes(family, numbers, windows, analysis);
    compare_alphas(numbers, analysis);
  }
}

}  // namespace spde
