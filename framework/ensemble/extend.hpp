// Makes an experiment larger: by more replicas, or by a later end.
#pragma once

#include "ensemble/experiment.hpp"

namespace spde {

/// Applies `resume`'s overrides. Throws InputError, by name, for any that would alter the physics.
void extend(Experiment& experiment, const std::vector<Override>& overrides,
            const Registry& registry);

}  // namespace spde
