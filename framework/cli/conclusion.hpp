// What follows a finished run.
#pragma once

#include "files/paths.hpp"

namespace spde {

/// Prints the exponents and writes the report beside the result. A failure here is only a warning.
void analyze_and_report(const Path& result);

}  // namespace spde
