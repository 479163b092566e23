// Finite differences for an operator: three-point second differences, central first ones.
#pragma once

#include <spde/discretization.hpp>

namespace stencil {

/// weight * u[site + offset], with the axes of Grid::extents.
struct Tap {
  std::array<std::int64_t, 3> offset;
  double weight;
};
using Taps = std::vector<Tap>;

/// Noise takes one-sided first differences, whose squared symbol is that of the Laplacian.
enum class FirstDifference { central, backward };

/// Throws BadInput for a power of the Laplacian that is no whole number.
Taps make_taps(const spde::Operator& op, const spde::Grid& grid,
               FirstDifference first = FirstDifference::central);

std::complex<double> symbol(const Taps& taps, const spde::Grid& grid, const spde::WaveVector& q);

}  // namespace stencil
