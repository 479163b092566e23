#include "analysis/analysis.hpp"

#include <algorithm>

#include "base/text.hpp"

namespace spde {

const Estimate* Analysis::find(const std::string& quantity, const std::string& method,
                               const CaseNumbers& cases) const {
  const auto found = std::find_if(estimates.begin(), estimates.end(), [&](const Estimate& e) {
    return e.cases == cases && e.quantity == quantity && e.method == method;
  });
  return found == estimates.end() ? nullptr : &*found;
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
    if (stored.replicas < 2) continue;
    analyze_case(stored, windows, analysis);
    analyze_series(stored, windows, analysis);
  }
  analyze_sizes(cases, windows, analysis);
  analyze_sweeps(cases, windows, analysis);
  choose_best(cases, analysis);
  compare_classes(cases, analysis);
  return analysis;
}

}  // namespace spde
