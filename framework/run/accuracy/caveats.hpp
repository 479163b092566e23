// Says when a finished case is not what it seems.
#pragma once

#include "run/ensemble/campaign.hpp"

namespace spde {

std::vector<std::string> caveats(const CaseState& state);

}  // namespace spde
