// Runs replicas at dt, dt/2, ... along one path of noise, so that their difference is the bias.
#pragma once

#include "accuracy/oversight.hpp"
#include "ensemble/averages.hpp"

namespace spde {

struct CoupledRuns {
  std::vector<Sums> levels;  // from the coarsest; empty after a blow-up
  std::string blow_up;       // which replica, when, and at which step
  double blow_up_time = 0;
  /// For a case without randomness: the rms difference of the first two levels' final fields.
  double final_distance = 0;
};

CoupledRuns run_coupled(const Plan& plan, std::size_t levels, const Oversight& oversight);

/// The weighted sum of the same statistic at several levels, with its jackknife error.
Resampled weighted_sum(const std::vector<Resampled>& statistics, const std::vector<double>& weights,
                       std::span<const double> block_sizes);

/// With a bias proportional to dt^order, bias(dt) = this * [X(dt) - X(dt/2)].
inline double richardson_factor(int order) { return 1 / (1 - std::exp2(-order)); }

}  // namespace spde
