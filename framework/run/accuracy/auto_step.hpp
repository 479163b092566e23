// step = "auto": short pilot runs find a step that is stable, and whose bias is within tolerance.
//
// The pilots do not depend on the seed, the replicas, the threads or the clock. Every shard of an
// ensemble therefore chooses the same step.
#pragma once

#include "run/case.hpp"

namespace spde {

class StepChooser {
 public:
  explicit StepChooser(std::size_t threads) : threads_(threads) {}

  /// The largest step that would be tried; needs no computing.
  static double ceiling(const Case& spec);
  /// Throws Unstable if no step will do.
  double choose(const Case& spec);

 private:
  std::size_t threads_;
  std::map<std::string, double> known_;  // cases of a sweep often share their pilot
};

}  // namespace spde
