// Turns a config's bytes, however an editor saved them, into plain UTF-8 without comments.
#pragma once

#include <string>

namespace spde {

/// Line numbers stay as they were. Throws InputError where the bytes are ambiguous, or nest deeper
/// than the TOML parser can safely go.
std::string decode_config(std::string bytes, const std::string& name);

/// Names a common slip in a line that is no valid TOML; empty if there is none.
std::string explain_syntax(const std::string& line);

}  // namespace spde
