// Spends a budget on the sizes, times and replicas that shrink the exponents' errors most.
#pragma once

#include "ensemble/request.hpp"
#include "files/output_file.hpp"

namespace spde {

struct Exploration {
  ExperimentRequest request;
  double budget;  // in seconds on the wall
  std::size_t threads;
  double checkpoint_seconds;
  bool goes_on;  // from the result that the output holds
  bool quiet;
  std::function<bool()> is_signalled;
  std::function<void(double, double)> progress;
};

/// The config that gives the same result under `spde run`.
inline Path plain_config(Path result) { return result.replace_extension(".plain.toml"); }

/// Saves after every round. The experiment is open only if a signal has stopped it.
Experiment explore(const Exploration& exploration, OutputFile& output);

}  // namespace spde
