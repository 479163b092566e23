// Reads [grid]: the periodic box.
#pragma once

#include <spde/plugin.hpp>

#include "config/value.hpp"

namespace spde {

/// Writes what it has read into `resolved`. Throws InputError.
Grid read_grid(const Value& config, Value& resolved);

}  // namespace spde
