// Recognises, by shape, the noises whose amplitude vanishes as a root.
#pragma once

#include <spde/dynamics.hpp>

namespace spde {

/// du = factor sqrt(slope (u - end)) dW, or with two ends sqrt(slope (u - end) (other_end - u)) dW.
struct RootNoise {
  std::uint32_t field;
  double slope;
  double end;
  std::optional<double> other_end{};
  Expression factor = 1;  // a pointwise function of the fields, which is held fixed over a step
};

/// Takes those terms out of the equation. Each must have a source of noise to itself.
std::vector<RootNoise> extract_root_noises(Dynamics& dynamics);

}  // namespace spde
