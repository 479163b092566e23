// The plan of an in-place FFT that leaves real space in scrambled order.
//
// A pointwise product does not care about the order of its sites, so synthesis decimates in
// frequency, analysis decimates in time, and nothing is ever permuted.
#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

namespace spectral {

/// The radix of each pass, or nothing if `n` has a prime factor above 5.
inline std::vector<std::size_t> radices(std::size_t n) {
  std::vector<std::size_t> result;
  const auto divide = [&](std::size_t radix) {
    if (n % radix != 0) return false;
    n /= radix;
    result.push_back(radix);
    return true;
  };
  while (divide(8)) {
  }
  // A lone 2 joins a 3, or turns 8 x 2 into 4 x 4; a 4 joins two 3s.
  if (n % 36 == 0) divide(6);
  if (!divide(4) && !divide(6) && divide(2) && result.front() == 8) {
    result.front() = result.back() = 4;
  }
  while (divide(3) || divide(5)) {
  }
  if (n != 1) return {};
  std::sort(result.rbegin(), result.rend());
  return result;
}

/// The relative cost of one point: arithmetic, a trip through the cache for each pass, and the
/// loading and storing around the transform. Infinite for a size that has no plan.
inline double cost_per_point(std::size_t n) {
  const auto passes = radices(n).size();
  if (passes == 0 && n > 1) return HUGE_VAL;
  return std::log2(static_cast<double>(n)) + static_cast<double>(passes) + 8;
}

/// The even size, `least` or more, that is quickest to transform.
inline std::size_t fast_size(std::size_t least) {
  std::size_t best = 0;
  double lowest = HUGE_VAL;
  for (std::size_t fives = 2; fives < 5 * least + 2; fives *= 5) {
    for (std::size_t threes = fives; threes < 5 * least + 2; threes *= 3) {
      std::size_t n = threes;
      while (n < least) n *= 2;
      const double cost = static_cast<double>(n) * cost_per_point(n);
      if (cost < lowest) {
        lowest = cost;
        best = n;
      }
    }
  }
  return best;
}

template <class T>
struct Butterflies {
  struct Pass {
    std::size_t radix;
    std::size_t span;         // the points of one sub-transform
    std::vector<T> twiddles;  // [j][k - 1][cos, sin] of 2 pi j k / span
  };

  explicit Butterflies(std::size_t n) : length(n) {
    for (const auto radix : radices(length)) {
      auto& pass = passes.emplace_back(Pass{radix, n, {}});
      n /= radix;
      for (std::size_t j = 0; j < n; ++j) {
        for (std::size_t k = 1; k < radix; ++k) {
          const double angle =
              2 * std::numbers::pi * static_cast<double>(j * k) / static_cast<double>(pass.span);
          pass.twiddles.push_back(static_cast<T>(std::cos(angle)));
          pass.twiddles.push_back(static_cast<T>(std::sin(angle)));
        }
      }
    }
  }

  /// The site whose value synthesis leaves at `position`.
  [[nodiscard]] std::size_t site(std::size_t position) const {
    std::size_t index = 0;
    for (const auto& pass : passes) {
      index += position % pass.span / (pass.span / pass.radix) * (length / pass.span);
    }
    return index;
  }

  std::size_t length;
  std::vector<Pass> passes;
};

}  // namespace spectral
