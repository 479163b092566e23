// Reads [sampling]: when the observables look.
#pragma once

#include <optional>

#include "config/value.hpp"

namespace spde {

struct Sampling {
  std::vector<double> times;  // listed by the user; if empty, they are generated
  bool is_logarithmic = true;
  std::size_t count = 0;  // zero: a fixed number in each decade
  double start = 0;
  std::optional<double> stationary_after;
  double stationary_every = 0;
};

/// Writes what it has read into `resolved`. Throws InputError.
Sampling read_sampling(const Value& config, double end, Value& resolved);

}  // namespace spde
