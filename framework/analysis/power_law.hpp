// Finds where a curve is a power law, from the plateau of its local exponent alone.
#pragma once

#include <optional>

#include "analysis/uncertain.hpp"

namespace spde {

struct Window {
  double low;
  double high;
};

struct PowerLaw {
  Uncertain exponent;
  double window_error;  // how the exponent varies between parts of the window
  Window window;
  double log_amplitude;

  [[nodiscard]] double error() const { return std::hypot(exponent.error(), window_error); }
};

/// Through all the points, of which there must be two.
PowerLaw fit_power_law(const Curve& curve);

/// A plateau spans `least_points`, and a factor `least_span` in x. Of two, the later is taken,
/// unless it is flatter and the curve is one that `always_bends`.
std::optional<PowerLaw> find_power_law(const Curve& curve, std::size_t least_points,
                                       double least_span, bool always_bends);

/// The slope over a factor of about two around each point; x stays logarithmic.
Curve local_exponents(const Curve& curve);

}  // namespace spde
