// The whole state of a run: what a result file stores, and what resuming restores.
#pragma once

#include "ensemble/sums.hpp"

namespace spde {

using ReplicaRange = std::pair<std::uint64_t, std::uint64_t>;  // the first, and one past the last

struct CaseState {
  [[nodiscard]] const Case& spec() const { return plan->spec; }
  [[nodiscard]] bool has_failed() const { return !failure.empty(); }
  [[nodiscard]] bool is_complete() const {
    return !has_failed() && sums.replicas() == spec().replicas;
  }
  [[nodiscard]] bool is_open() const { return !has_failed() && !is_complete(); }
  /// In site-steps.
  [[nodiscard]] double work_done() const;
  /// Forgets every replica.
  void reset();

  std::shared_ptr<const Plan> plan;
  std::string label{};
  bool is_automatic = false;  // whether the step may be halved
  std::uint32_t halvings = 0;
  std::string failure{};
  bool awaits_pilots = false;
  std::vector<std::string> remarks{};  // warnings from before the run, which stay with its result
  std::uint32_t started = 0;
  Sums sums{};
  std::map<std::uint32_t, Replica> paused{};
  std::map<std::uint32_t, Replica> waiting{};  // finished ahead of an earlier one of their block
  std::map<std::uint32_t, Replica> finals{};   // summed already, and kept for a later extension
  std::vector<ReplicaRange> gaps{};            // that merging left between the shards
};

struct Experiment {
  [[nodiscard]] bool is_open() const;
  [[nodiscard]] bool has_failed() const;
  /// Such as "case 2 (grid.points = 64)".
  [[nodiscard]] std::string title(std::size_t index) const;
  void tell_failure(std::size_t index) const;
  /// The bytes that stay allocated, and the most that one worker needs on top.
  [[nodiscard]] double result_bytes() const;
  [[nodiscard]] double worker_bytes() const;
  /// Throws InputError unless there is room for the results and one worker.
  void require_memory() const;

  std::string config;
  std::vector<Path> plugin_folders;
  Profiles profiles;
  std::vector<CaseState> cases;
};

}  // namespace spde
