#include "ensemble/experiment.hpp"

#include <fmt/core.h>

#include "base/console.hpp"
#include "base/machine.hpp"

namespace spde {

double CaseState::work_done() const {
  double work = static_cast<double>(sums.replicas() + waiting.size()) * plan->work();
  for (const auto& entry : paused) {
    work += static_cast<double>(entry.second.step) * static_cast<double>(spec().grid.sites());
  }
  return work;
}

void CaseState::reset() {
  started = 0;
  sums = {};
  paused.clear();
  waiting.clear();
  finals.clear();
}

bool Experiment::is_open() const {
  return std::any_of(cases.begin(), cases.end(), std::mem_fn(&CaseState::is_open));
}
bool Experiment::has_failed() const {
  return std::any_of(cases.begin(), cases.end(), std::mem_fn(&CaseState::has_failed));
}

std::string Experiment::title(std::size_t index) const {
  const std::string& label = cases[index].label;
  return label.empty() ? fmt::format("case {}", index) : fmt::format("case {} ({})", index, label);
}

void Experiment::tell_failure(std::size_t index) const {
  tell(fmt::format("error: {}: {}", title(index), cases[index].failure));
}

double Experiment::result_bytes() const {
  double bytes = 0;
  for (const auto& state : cases) bytes += state.plan->result_bytes();
  for (const auto& entry : profiles) {
    bytes += static_cast<double>(sizeof(double) * entry.second->size());
  }
  return bytes;
}

double Experiment::worker_bytes() const {
  double bytes = 0;
  for (const auto& state : cases) bytes = std::max(bytes, state.plan->worker_bytes());
  return bytes;
}

void Experiment::require_memory() const {
  spde::require_memory(result_bytes() + worker_bytes(),
                       cases[0].spec().config.place_of({"grid", "points"}),
                       "use fewer points, sampling times or cases, or keep fewer whole fields");
}

}  // namespace spde
