// The jackknife for blocks of unequal size.
#pragma once

#include <cmath>
#include <span>

namespace spde {

/// Each block's share of an estimate's error, from how far the estimate shifts when that block is
/// left out. Their squares add up to the variance, which for a plain mean is unbiased whatever the
/// sizes. Needs two blocks. Works in place.
inline void to_error_shares(std::span<double> shifts, std::span<const double> sizes) {
  double total = 0;
  for (const double size : sizes) total += size;
  // A block's pseudo-value, less the estimate itself, is -(total / size - 1) shift.
  double centre = 0;
  for (std::size_t j = 0; j < sizes.size(); ++j) centre -= (1 - sizes[j] / total) * shifts[j];
  for (std::size_t j = 0; j < sizes.size(); ++j) {
    const double others = total / sizes[j] - 1;
    shifts[j] =
        (-others * shifts[j] - centre) / std::sqrt(others * static_cast<double>(sizes.size()));
  }
}

struct Measured {
  double value = std::nan("");
  double error = std::nan("");
};

}  // namespace spde
