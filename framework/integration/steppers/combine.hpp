// The one kernel of all steppers: a weighted sum of states.
#pragma once

#include <span>

namespace spde {

/// scale * weight * values, with one real or complex weight for each mode, or none.
template <class T>
struct Summand {
  const T* values;
  T scale;
  const T* real;       // may be null
  const T* imaginary;  // may be null
};

/// out = base + the sum, over a multiple of 16 reals. `base` may be null, and `out` may be any of
/// the inputs. The base is added last, so that small increments are rounded to it only once.
void combine(const double* base, std::span<const Summand<double>> summands, std::size_t count,
             double* out);
void combine(const float* base, std::span<const Summand<float>> summands, std::size_t count,
             float* out);

}  // namespace spde
