// Joins shards: campaigns that differ only in their replicas.
#pragma once

#include "run/ensemble/campaign.hpp"

namespace spde {

/// Adds a shard's replicas. Throws InputError at `place` if they overlap or the physics differs.
void merge(Campaign& campaign, Campaign shard, const std::string& place);

/// Throws InputError at `place` unless every case is complete.
void require_complete(const Campaign& campaign, const std::string& place);

}  // namespace spde
