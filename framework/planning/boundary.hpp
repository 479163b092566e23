// Reads [boundary]: the walls of each field.
#pragma once

#include "loader/instances.hpp"

namespace spde {

/// Writes what it has read into `resolved`. Throws InputError.
std::vector<Walls> read_walls(const Value& config, const EquationInstance& equation,
                              const Grid& grid, Value& resolved);

}  // namespace spde
