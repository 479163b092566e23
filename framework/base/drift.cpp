#include "base/drift.hpp"

#include <algorithm>
#include <boost/math/distributions/students_t.hpp>

namespace spde {

bool is_drifting(const Measured& drift, std::size_t blocks) {
  constexpr double false_alarms = 0.003;
  constexpr double negligible = 1e-3;
  // One replica has no error to judge by, so it must drift by more than it could fluctuate.
  if (blocks < 2) return std::abs(drift.value) > 0.3;
  const boost::math::students_t chance(static_cast<double>(blocks - 1));
  return std::abs(drift.value) >
         std::max(drift.error * quantile(chance, 1 - false_alarms / 2), negligible);
}

}  // namespace spde
