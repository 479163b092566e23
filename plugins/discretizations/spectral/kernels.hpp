// The SIMD kernels of the spectral scheme, chosen for the processor at run time.
//
// A *point* is a vector of real parts followed by a vector of imaginary parts, each `lanes` long.
// Every lane belongs to another transform, so a butterfly needs no shuffles.
#pragma once

#include "spectral/butterflies.hpp"
#include "spectral/modes.hpp"

namespace spectral {

/// `columns` transformed lines, `lanes` to a strip, with one point for each row.
template <class T>
struct Strips {
  T* data;
  std::size_t stride;
  std::size_t columns;
};

/// A 1D spectrum as 2 * lanes rows of `row_length`. `re` and `im` run over k up to half the sites,
/// with a block to spare on each side.
template <class T>
struct Fold {
  std::size_t row_length;
  const T* twiddles;  // a point for each strip of columns and each row
  T* re;
  T* im;
};

template <class T>
struct Kernels {
  std::size_t lanes;

  /// Transform `batch` consecutive lines of points in place, with exp(+ikx) and with exp(-ikx).
  void (*synthesize)(const Butterflies<T>& plan, T* points, std::size_t batch);
  void (*analyze)(const Butterflies<T>& plan, T* points, std::size_t batch);

  /// points[r] = (i if `rotate`) * row_factors[r] * lane_factors * the modes at r * stride.
  void (*gather)(const T* modes, std::size_t stride, std::size_t count, const T* row_factors,
                 const T* lane_factors, bool rotate, T* points);
  /// The modes at r * stride = scale * points[r].
  void (*scatter)(const T* points, std::size_t count, T scale, T* modes, std::size_t stride);

  /// Packs the half spectra of 2 * lanes rows into one line of `length` points. Its synthesis
  /// holds the even rows in the real parts, and the odd rows in the imaginary parts.
  void (*pack_rows)(Strips<T> rows, std::size_t length, T* line);
  /// The reverse, giving twice the half spectra.
  void (*unpack_rows)(const T* line, std::size_t length, Strips<T> rows);

  /// Like pack_rows and unpack_rows, between a line and `count` modes of 1D times their factors.
  void (*fold)(const T* modes, const T* factors, bool rotate, std::size_t count, Fold<T> fold,
               T* line);
  void (*unfold)(const T* line, Fold<T> fold, const T* factors, std::size_t count, T* modes);

  /// out = symbol * modes, or out += that, over `count` reals. `imaginary` may be null.
  void (*multiply)(const T* real, const T* imaginary, const T* modes, T* out, std::size_t count,
                   bool accumulate);
  void (*multiply_noise)(const T* real, const T* imaginary, const float* modes, T* out,
                         std::size_t count, bool accumulate);
};

template <class T>
Kernels<T> best_kernels();

}  // namespace spectral
