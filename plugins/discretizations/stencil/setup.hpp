// A model translated into stencils, and the test for whether one fused kernel can take it whole.
#pragma once

#include <optional>

#include "pointwise/program.hpp"
#include "stencil/kernels.hpp"
#include "stencil/taps.hpp"

namespace stencil {

struct Coupling {
  std::uint32_t field;
  std::uint32_t source;
  Taps taps;
};

/// A pointwise program with the stencils of its channels and outputs.
struct Nonlinearity {
  pointwise::Program program;
  std::vector<Taps> inner;
  std::vector<Taps> outer;
};

struct Setup {
  Setup(const spde::Arguments& given, const spde::Model& described, Slope form);

  /// The kernel's coefficients for one squared slope with weight 1.
  [[nodiscard]] Growth<double> squared_slope(std::int32_t axis) const;

  spde::Model model;
  spde::Grid grid;
  const spde_host* host;
  Slope slope;
  std::size_t stride;  // from field to field in the state
  double white;        // the standard deviation of unit white noise in a cell
  std::vector<Coupling> linear;
  std::vector<Coupling> additive;
  Nonlinearity drift;
  Nonlinearity multiplicative;
  std::size_t most_taps = 0;
  bool has_uncorrelated_noise = true;
  /// Set for one field whose drift is second differences, squared slopes and a constant.
  std::optional<Growth<double>> fused;
};

}  // namespace stencil
