// Moves modes into and out of lines of points, and multiplies them by symbols.
#include "spectral/kernels.hpp"

#include <hwy/cache_control.h>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "spectral/kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "spectral/fft-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace spectral::HWY_NAMESPACE {

template <class T>
void gather(const T* modes, std::size_t stride, std::size_t count, const T* row_factors,
            const T* lane_factors, bool rotate, T* points) {
  const auto im_factor = LoadU(Tag<T>(), lane_factors);
  const auto re_factor = rotate ? Neg(im_factor) : im_factor;
  const T* re = modes + (rotate ? mode_block : 0);
  const T* im = modes + (rotate ? 0 : mode_block);
  for (std::size_t r = 0; r < count; ++r, points += 2 * lanes<T>) {
    const auto z = Point<T>::load(re + r * stride, im + r * stride) * Set(Tag<T>(), row_factors[r]);
    Point<T>{z.re * re_factor, z.im * im_factor}.store(points, points + lanes<T>);
  }
}

template <class T>
void scatter(const T* points, std::size_t count, T scale, T* modes, std::size_t stride) {
  for (std::size_t r = 0; r < count; ++r, points += 2 * lanes<T>, modes += stride) {
    (Point<T>::load(points, points + lanes<T>) * splat<T>(scale)).store(modes, modes + mode_block);
  }
}

template <class T>
HWY_INLINE void transpose(Vector<T> (&v)[lanes<T>]) {
  constexpr std::size_t n = lanes<T>;
#if HWY_TARGET != HWY_SCALAR
  const Tag<T> d;
  constexpr std::size_t in_block = 16 / sizeof(T);
  // Perfect shuffles transpose each 128-bit block; then the blocks change places.
  for (std::size_t round = 1; round < in_block; round *= 2) {
    Vector<T> mixed[n];
    for (std::size_t i = 0; i < n; i += 2) {
      const std::size_t from = i / in_block * in_block + i % in_block / 2;
      mixed[i] = InterleaveLower(d, v[from], v[from + in_block / 2]);
      mixed[i + 1] = InterleaveUpper(d, v[from], v[from + in_block / 2]);
    }
    for (std::size_t i = 0; i < n; ++i) v[i] = mixed[i];
  }
  for (std::size_t i = 0; i + in_block < n; ++i) {
    const auto lower = ConcatLowerLower(d, v[i + in_block], v[i]);
    v[i + in_block] = ConcatUpperUpper(d, v[i + in_block], v[i]);
    v[i] = lower;
  }
#else
  static_assert(n == 1);
  static_cast<void>(v);
#endif
}

template <class T>
HWY_INLINE void prefetch_rows(const Strips<T>& rows, std::size_t column) {
  if (column >= rows.columns) return;
  const T* tile = rows.data + column / lanes<T> * rows.stride;
  for (std::size_t i = 0; i < 4 * lanes<T> * lanes<T>; i += 64 / sizeof(T)) hwy::Prefetch(tile + i);
}

/// With even rows A and odd rows B:  line[k] = A + i B,  line[-k] = conj A + i conj B.
/// `part` 0 makes the real parts, from Re A and Im B; `part` 1 the imaginary, from Re B and Im A.
template <std::size_t part, class T>
HWY_INLINE void pack_tile(const T* tile, std::size_t k, std::size_t count, std::size_t length,
                          T* line) {
  constexpr std::size_t n = lanes<T>;
  const Tag<T> d;
  Vector<T> re[n];
  Vector<T> im[n];
  for (std::size_t i = 0; i < n; ++i) re[i] = LoadU(d, tile + (4 * i + 2 * part) * n);
  transpose<T>(re);
  for (std::size_t i = 0; i < n; ++i) im[i] = LoadU(d, tile + (4 * i + 3 - 2 * part) * n);
  transpose<T>(im);
  for (std::size_t j = 0; j < n; ++j) {
    if (j >= count) break;
    if (j == 0 && (k == 0 || 2 * k == length)) {
      StoreU(re[j] + re[j], d, line + (2 * k + part) * n);
    } else {
      StoreU(part == 0 ? re[j] - im[j] : re[j] + im[j], d, line + (2 * (k + j) + part) * n);
      StoreU(part == 0 ? re[j] + im[j] : re[j] - im[j], d,
             line + (2 * (length - k - j) + part) * n);
    }
  }
}

template <std::size_t part, class T>
HWY_INLINE void unpack_tile(const T* line, std::size_t k, std::size_t count, std::size_t length,
                            T* tile) {
  constexpr std::size_t n = lanes<T>;
  const Tag<T> d;
  Vector<T> re[n];
  Vector<T> im[n];
  for (std::size_t j = 0; j < n; ++j) {
    re[j] = im[j] = Zero(d);
    if (j >= count) continue;
    const auto plus = LoadU(d, line + (2 * (k + j) + part) * n);
    const auto minus = LoadU(d, line + (2 * (k + j == 0 ? 0 : length - k - j) + part) * n);
    re[j] = plus + minus;
    im[j] = part == 0 ? minus - plus : plus - minus;
  }
  transpose<T>(re);
  for (std::size_t i = 0; i < n; ++i) StoreU(re[i], d, tile + (4 * i + 2 * part) * n);
  transpose<T>(im);
  for (std::size_t i = 0; i < n; ++i) StoreU(im[i], d, tile + (4 * i + 3 - 2 * part) * n);
}

template <class T>
void pack_rows(Strips<T> rows, std::size_t length, T* line) {
  constexpr std::size_t n = lanes<T>;
  const T* tile = rows.data;
  for (std::size_t k = 0; k < rows.columns; k += n, tile += rows.stride) {
    prefetch_rows(rows, k + 4 * n);
    pack_tile<0>(tile, k, rows.columns - k, length, line);
    pack_tile<1>(tile, k, rows.columns - k, length, line);
  }
  std::fill(line + 2 * n * rows.columns, line + 2 * n * (length - rows.columns + 1), T{0});
}

template <class T>
void unpack_rows(const T* line, std::size_t length, Strips<T> rows) {
  T* tile = rows.data;
  for (std::size_t k = 0; k < rows.columns; k += lanes<T>, tile += rows.stride) {
    unpack_tile<0>(line, k, rows.columns - k, length, tile);
    unpack_tile<1>(line, k, rows.columns - k, length, tile);
  }
}

template <class T>
void fold(const T* modes, const T* factors, bool rotate, std::size_t count, Fold<T> f, T* line) {
  constexpr std::size_t n = lanes<T>;
  const Tag<T> d;
  for (std::size_t k = 0; k < count; k += n) {
    const T* mode = modes + k + k / mode_block * mode_block;
    const auto z = Point<T>::load(mode, mode + mode_block) * LoadU(d, factors + k);
    (rotate ? Point<T>{Neg(z.im), z.re} : z).store(f.re + k, f.im + k);
  }
  const std::size_t columns = f.row_length / 2 + 1;
  for (std::size_t k = 0; k < columns; k += n) {
    Point<T> x[2 * n];
    for (std::size_t row = 0; row < n; ++row) {
      const std::size_t plus = row * f.row_length + k;
      const std::size_t minus = (row + 1) * f.row_length - k - (n - 1);
      x[row] = Point<T>::load(f.re + plus, f.im + plus);
      x[2 * n - 1 - row] = {Reverse(d, LoadU(d, f.re + minus)),
                            Neg(Reverse(d, LoadU(d, f.im + minus)))};
    }
    butterfly(x);
    alignas(64) T tile[4 * n * n];
    for (std::size_t row = 0; row < 2 * n; ++row) {
      const T* w = f.twiddles + 4 * n * k + 2 * n * row;
      (row == 0 ? x[0] : x[row] * Point<T>::load(w, w + n))
          .store(tile + 2 * n * row, tile + 2 * n * row + n);
    }
    pack_tile<0>(tile, k, columns - k, f.row_length, line);
    pack_tile<1>(tile, k, columns - k, f.row_length, line);
  }
}

template <class T>
void unfold(const T* line, Fold<T> f, const T* factors, std::size_t count, T* modes) {
  constexpr std::size_t n = lanes<T>;
  const Tag<T> d;
  const std::size_t columns = f.row_length / 2 + 1;
  // The last strip has one column, and zeros that the strips before it must overwrite.
  for (std::size_t strip = f.row_length / 2 / n + 1; strip-- > 0;) {
    const std::size_t k = strip * n;
    alignas(64) T tile[4 * n * n];
    unpack_tile<0>(line, k, columns - k, f.row_length, tile);
    unpack_tile<1>(line, k, columns - k, f.row_length, tile);
    Point<T> x[2 * n];  // with real and imaginary parts exchanged
    for (std::size_t row = 0; row < 2 * n; ++row) {
      const T* w = f.twiddles + 4 * n * k + 2 * n * row;
      x[row] = Point<T>::load(tile + 2 * n * row + n, tile + 2 * n * row);
      if (row > 0) x[row] = x[row] * Point<T>::load(w, w + n);
    }
    butterfly(x);
    for (std::size_t row = 0; row < n; ++row) {
      const std::size_t plus = row * f.row_length + k;
      const std::size_t minus = (row + 1) * f.row_length - k - (n - 1);
      const Point<T> mirror = x[2 * n - 1 - row];
      x[row].store(f.im + plus, f.re + plus);
      Point<T>{Reverse(d, mirror.im), Neg(Reverse(d, mirror.re))}.store(f.re + minus, f.im + minus);
    }
  }
  for (std::size_t k = 0; k < count; k += n) {
    T* mode = modes + k + k / mode_block * mode_block;
    (Point<T>::load(f.re + k, f.im + k) * LoadU(d, factors + k)).store(mode, mode + mode_block);
  }
}

template <class T, class Source>
HWY_INLINE Vector<T> load_as(const Source* values) {
  if constexpr (std::is_same_v<T, Source>) {
    return LoadU(Tag<T>(), values);
  } else {
    return PromoteTo(Tag<T>(), LoadU(hn::Rebind<Source, Tag<T>>(), values));
  }
}

template <class T, class Source>
void multiply(const T* real, const T* imaginary, const Source* modes, T* out, std::size_t count,
              bool accumulate) {
  for (std::size_t block = 0; 2 * block < count; block += mode_block) {
    for (std::size_t lane = 0; lane < mode_block; lane += lanes<T>) {
      const std::size_t m = block + lane;
      const std::size_t i = block + m;
      Point<T> z{load_as<T>(modes + i), load_as<T>(modes + i + mode_block)};
      z = imaginary == nullptr ? z * load_as<T>(real + m)
                               : z * Point<T>::load(real + m, imaginary + m);
      if (accumulate) z = z + Point<T>::load(out + i, out + i + mode_block);
      z.store(out + i, out + i + mode_block);
    }
  }
}

template <class T>
Kernels<T> kernels() {
  return {lanes<T>,   transform<false, T>, transform<true, T>, gather<T>,
          scatter<T>, pack_rows<T>,        unpack_rows<T>,     fold<T>,
          unfold<T>,  multiply<T, T>,      multiply<T, float>};
}
Kernels<double> kernels_double() { return kernels<double>(); }
Kernels<float> kernels_single() { return kernels<float>(); }

}  // namespace spectral::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace spectral {

HWY_EXPORT(kernels_double);
HWY_EXPORT(kernels_single);

template <>
Kernels<double> best_kernels() {
  return HWY_DYNAMIC_DISPATCH(kernels_double)();
}
template <>
Kernels<float> best_kernels() {
  return HWY_DYNAMIC_DISPATCH(kernels_single)();
}

}  // namespace spectral
#endif
