// Formulas in the position, for starts and walls.
#pragma once

#include <spde/language.hpp>

#include "loader/instances.hpp"

namespace spde {

/// Knows the equation's names, but for those that would hide a coordinate, a length or pi.
Language box_language(const EquationInstance& equation, const Grid& grid, std::uint32_t allowed);

/// Between walls the sites lie half a cell further on.
WaveVector site_position(const Grid& grid, const Walls& walls, std::size_t site);

}  // namespace spde
