// Says when a start will not act as the user expects.
#pragma once

#include "planning/plan.hpp"

namespace spde {

std::vector<std::string> start_warnings(const Plan& plan);

}  // namespace spde
