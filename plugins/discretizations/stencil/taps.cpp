// Builds stencils by composing the elementary differences.
#include "stencil/taps.hpp"

namespace stencil {
namespace {

using Weights = std::map<std::array<std::int64_t, 3>, double>;
constexpr double highest_laplacian_power = 8;

Weights compose(const Weights& a, const Weights& b) {
  Weights result;
  for (const auto& [i, v] : a) {
    for (const auto& [j, w] : b) result[{i[0] + j[0], i[1] + j[1], i[2] + j[2]}] += v * w;
  }
  return result;
}

/// (behind u[-1] + here u[0] + ahead u[+1]) / spacing^order along one axis.
Weights along(const spde::Grid& grid, std::size_t axis, std::array<double, 3> weights, int order) {
  Weights result;
  for (std::size_t i = 0; i < 3; ++i) {
    std::array<std::int64_t, 3> offset{};
    offset[axis + 3 - grid.dimensions] = static_cast<std::int64_t>(i) - 1;
    result[offset] = weights[i] / std::pow(grid.spacing(axis), order);
  }
  return result;
}

}  // namespace

Taps make_taps(const spde::Operator& op, const spde::Grid& grid, FirstDifference first) {
  Weights minus_laplacian;
  for (std::size_t axis = 0; axis < grid.dimensions; ++axis) {
    for (const auto& [i, w] : along(grid, axis, {1, -2, 1}, 2)) minus_laplacian[i] -= w;
  }
  const auto slope =
      first == FirstDifference::central ? std::array{-0.5, 0.0, 0.5} : std::array{-1.0, 1.0, 0.0};
  Weights sum;
  for (const auto& [derivative, coefficient] : op.terms()) {
    const double power = derivative.laplacian_power;
    if (power < 0 || power > highest_laplacian_power || power != std::floor(power)) {
      throw spde::BadInput("the equation needs (-Laplacian)^" + spde::to_text(power) +
                           ", but a stencil has no negative or fractional power of the Laplacian "
                           "(and none above 8); use a spectral discretization");
    }
    Weights term{{{0, 0, 0}, coefficient}};
    for (int n = 0; n < static_cast<int>(power); ++n) term = compose(term, minus_laplacian);
    for (std::size_t axis = 0; axis < grid.dimensions; ++axis) {
      for (std::uint32_t n = 0; n < derivative.order[axis] / 2; ++n) {
        term = compose(term, along(grid, axis, {1, -2, 1}, 2));
      }
      if (derivative.order[axis] % 2 == 1) term = compose(term, along(grid, axis, slope, 1));
    }
    for (const auto& [offset, weight] : term) sum[offset] += weight;
  }
  Taps taps;
  for (const auto& [offset, weight] : sum) {
    if (weight != 0) taps.push_back({offset, weight});
  }
  return taps;
}

std::complex<double> symbol(const Taps& taps, const spde::Grid& grid, const spde::WaveVector& q) {
  std::complex<double> sum;
  double magnitude = 0;
  for (const auto& tap : taps) {
    double phase = 0;
    for (std::size_t axis = 0; axis < grid.dimensions; ++axis) {
      phase += q[axis] * grid.spacing(axis) *
               static_cast<double>(tap.offset[axis + 3 - grid.dimensions]);
    }
    sum += tap.weight * std::polar(1.0, phase);
    magnitude += std::abs(tap.weight);
  }
  // What the taps' cancellation leaves behind is rounding, and must not count as growth.
  const auto clean = [&](double x) { return std::abs(x) < 1e-14 * magnitude ? 0 : x; };
  return {clean(sum.real()), clean(sum.imag())};
}

}  // namespace stencil
