#include "planning/formulas.hpp"

#include <set>

namespace spde {

Language box_language(const EquationInstance& equation, const Grid& grid, std::uint32_t allowed) {
  static const std::set<std::string> reserved{"x", "y", "z", "L", "Lx", "Ly", "Lz", "pi"};
  Language language(grid, allowed);
  language.multiplies_out = false;
  for (const auto& named : equation.names()) {
    if (!reserved.contains(named.name)) language.define(named.name, named.value);
  }
  return language;
}

WaveVector site_position(const Grid& grid, const Walls& walls, std::size_t site) {
  WaveVector r{};
  for (std::size_t axis = grid.dimensions; axis-- > 0; site /= grid.points[axis]) {
    const double shift = walls[axis][0].kind == SPDE_PERIODIC ? 0 : 0.5;
    r[axis] = (static_cast<double>(site % grid.points[axis]) + shift) * grid.spacing(axis);
  }
  return r;
}

}  // namespace spde
