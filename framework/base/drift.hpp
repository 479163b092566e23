// Whether a stationary average was taken too early. The run warns by this rule, and the analysis
// distrusts by it.
#pragma once

#include "base/jackknife.hpp"

namespace spde {

/// `drift` is the relative change of the width across the stationary samples, with its error from
/// so many blocks of replicas.
bool is_drifting(const Measured& drift, std::size_t blocks);

}  // namespace spde
