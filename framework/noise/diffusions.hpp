// Exact transitions of the two diffusions whose ends absorb. docs/noise.md derives them.
#pragma once

#include <spde/abi.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <vector>

namespace spde {

/// dx = sqrt(x) dW over a time t, from four Gaussian numbers. The path dies out if an exponential
/// number exceeds x; otherwise it ends as a squared Bessel process of dimension 2 from what is
/// left.
inline double feller_step(double x, double t, double z1, double z2, double z3, double z4) {
  const double left = x - t / 4 * (z3 * z3 + z4 * z4);
  const double along = std::sqrt(left > 0 ? left : 0) + std::sqrt(t) / 2 * z1;
  return left > 0 ? along * along + t / 4 * z2 * z2 : 0;
}

/// dx = sqrt(x (1 - x)) dW over a time t, through the number of ancestors in Kingman's coalescent
/// (Jenkins and Spano, Ann. Appl. Probab. 27, 1478 (2017)).
class WrightFisher {
 public:
  explicit WrightFisher(double t);

  [[nodiscard]] double time() const { return t_; }
  /// A pure function of its arguments.
  [[nodiscard]] double step(double x, const spde_draw& draw, std::uint32_t source,
                            std::size_t site) const;

 private:
  double t_;
  std::vector<double>
      at_most_;  // the chance of at most index + 1 ancestors; empty for a short time
};

}  // namespace spde
