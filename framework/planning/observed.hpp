// Reads [observables]: which observable looks at which field.
#pragma once

#include "planning/case.hpp"

namespace spde {

/// Fills in the case's observables, and their part of its config. Throws InputError.
void read_observables(const Value& config, const Registry& registry, const Discretized& model,
                      Case& spec);

}  // namespace spde
