// Makes a campaign larger: by more replicas, by a later end, or by merging shards.
#pragma once

#include "run/ensemble/campaign.hpp"

namespace spde {

/// Applies `resume`'s overrides. Throws InputError, by name, for any that would alter the physics.
void extend(Campaign& campaign, const std::vector<Override>& overrides, const Registry& registry);

/// Adds a shard's replicas. Throws InputError at `place` if they overlap or the physics differs.
void merge(Campaign& campaign, Campaign shard, const std::string& place);

/// Throws InputError at `place` unless every case is complete.
void require_complete(const Campaign& campaign, const std::string& place);

}  // namespace spde
