// Joins shards: experiments that differ only in their replicas.
#pragma once

#include "ensemble/experiment.hpp"

namespace spde {

/// Adds a shard's replicas. Throws InputError at `place` if they overlap or the physics differs.
void merge(Experiment& experiment, Experiment shard, const std::string& place);

/// Throws InputError at `place` unless every case is complete.
void require_complete(const Experiment& experiment, const std::string& place);

}  // namespace spde
