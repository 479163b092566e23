// Makes a campaign larger: by more replicas, or by a later end.
#pragma once

#include "run/ensemble/campaign.hpp"

namespace spde {

/// Applies `resume`'s overrides. Throws InputError, by name, for any that would alter the physics.
void extend(Campaign& campaign, const std::vector<Override>& overrides, const Registry& registry);

}  // namespace spde
