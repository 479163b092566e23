// Lowers an equation to programs of differences, means and products on the sites and the links.
#pragma once

#include "pointwise/program.hpp"

namespace stencil {

using pointwise::Slope;

/// Each has an output for every field. A channel is a field of the state.
struct Programs {
  Programs(const spde::Dynamics& dynamics, const spde::Grid& grid, Slope slope);

  pointwise::Program drift;
  pointwise::Program additive;  // both for a unit of time
  pointwise::Program multiplicative;
  std::array<pointwise::Program, 2>
      steps;  // a whole step of Euler and of Heun, if there can be one
  /// Each has one output, whose mean over the box the others read. They come in order of need.
  std::vector<pointwise::Program> means;
  std::vector<bool> is_mean_noisy;
  bool has_uneven_flux = false;  // a product that holds a slope or a noise is formed on links
};

}  // namespace stencil
