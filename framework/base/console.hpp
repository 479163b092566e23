// Messages to the user, on standard error.
#pragma once

#include <string>

namespace spde {

/// Writes one line to standard error, whole even if threads compete.
void tell(const std::string& line);
inline void warn(const std::string& line) { tell("warning: " + line); }

}  // namespace spde
