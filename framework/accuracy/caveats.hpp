// Says when a finished case is not what it seems.
#pragma once

#include "ensemble/experiment.hpp"

namespace spde {

std::vector<std::string> caveats(const CaseState& state);

}  // namespace spde
