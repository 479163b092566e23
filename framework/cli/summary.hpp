// What is printed about an experiment: before it runs, and after.
#pragma once

#include "ensemble/experiment.hpp"

namespace spde {

/// The equation, the discretization, the points and the stepper.
std::string describe_case(const Case& spec);

void print_plan(const Experiment& experiment, std::size_t threads);
/// The table goes to standard output, and the caveats to standard error.
void print_results(const Experiment& experiment);

}  // namespace spde
