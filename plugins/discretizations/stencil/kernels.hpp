// The SIMD kernels of the stencil schemes, chosen for the processor at run time.
#pragma once

#include <array>
#include <cstddef>

namespace stencil {

/// With f and b the forward and backward differences along an axis, the squared slope is
/// (f + b)^2 / 4 in the standard scheme, and (f^2 + f b + b^2) / 3 in that of Lam and Shin.
enum class Slope { standard, lam_shin };

/// out = keep u + [constant + sum over axes of (tension (f - b) + growth slope(f, b)) + noise xi],
/// where `growth` includes the slope's divisor. The axes are those of Grid::extents.
template <class T>
struct Growth {
  std::array<T, 3> tension{};
  std::array<T, 3> growth{};
  T keep = 0;
  T constant = 0;
  T noise = 0;
};

/// The sites begin .. end-1 of a periodic row of `length`.
struct Stretch {
  std::size_t begin;
  std::size_t end;
  std::size_t length;
};

/// A row, and its neighbours along axes 0 and 1 as far as the grid has them.
template <class T>
struct Rows {
  const T* centre;
  std::array<const T*, 2> behind;
  std::array<const T*, 2> ahead;
};

/// weight * row[site + shift].
template <class T>
struct RowTap {
  const T* row;
  std::ptrdiff_t shift;
  T weight;
};

template <class T>
struct Kernels {
  /// `noise` starts at the stretch's first site, and may be null. `out` is the whole row.
  void (*grow)(const Growth<T>& growth, const Rows<T>& rows, Stretch stretch, const float* noise,
               T* out);
  /// out = the sum of the taps, or out += that. No shift exceeds `reach`.
  void (*apply)(const RowTap<T>* taps, std::size_t count, std::size_t reach, Stretch stretch,
                bool accumulate, T* out);
  /// out += scale * noise.
  void (*add_noise)(const float* noise, T scale, std::size_t count, T* out);
};

template <class T>
Kernels<T> best_kernels(Slope slope, std::size_t dimensions);

}  // namespace stencil
