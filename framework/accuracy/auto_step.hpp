// step = "auto": short pilot runs find a step that is stable, and whose bias is within tolerance.
//
// The pilots do not depend on the seed, the replicas, the threads or the clock. Every shard of an
// ensemble therefore chooses the same step.
#pragma once

#include "ensemble/experiment.hpp"

namespace spde {

/// Runs the pilots of the cases whose step is automatic. A case for which none works is failed.
void settle_steps(Experiment& experiment, std::size_t threads, bool quiet);

}  // namespace spde
