// What is printed about a campaign: before it runs, and after.
#pragma once

#include "run/ensemble/campaign.hpp"

namespace spde {

/// The equation, the discretization, the points and the stepper.
std::string describe_case(const Case& spec);

void print_plan(const Campaign& campaign, std::size_t threads);
/// The table goes to standard output, and the caveats to standard error.
void print_results(const Campaign& campaign);

}  // namespace spde
