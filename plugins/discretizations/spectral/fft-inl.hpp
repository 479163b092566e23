// Mixed-radix FFT passes over points, compiled once for each instruction set.
#if defined(SPDE_SPECTRAL_FFT_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SPDE_SPECTRAL_FFT_INL
#undef SPDE_SPECTRAL_FFT_INL
#else
#define SPDE_SPECTRAL_FFT_INL
#endif

#include <hwy/highway.h>

#include "spectral/butterflies.hpp"

HWY_BEFORE_NAMESPACE();
namespace spectral::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

// 256 bits at most: wider points would push a row of a common grid out of the first-level cache.
template <class T>
using Tag = hn::CappedTag<T, 32 / sizeof(T)>;
template <class T>
using Vector = hn::Vec<Tag<T>>;
template <class T>
constexpr std::size_t lanes = hn::MaxLanes(Tag<T>());

template <class T>
HWY_INLINE Vector<T> splat(double value) {
  return Set(Tag<T>(), static_cast<T>(value));
}

template <class T>
struct Point {
  Vector<T> re;
  Vector<T> im;

  static HWY_INLINE Point load(const T* re, const T* im) {
    return {LoadU(Tag<T>(), re), LoadU(Tag<T>(), im)};
  }
  HWY_INLINE void store(T* to_re, T* to_im) const {
    StoreU(re, Tag<T>(), to_re);
    StoreU(im, Tag<T>(), to_im);
  }
  HWY_INLINE Point operator+(Point b) const { return {re + b.re, im + b.im}; }
  HWY_INLINE Point operator-(Point b) const { return {re - b.re, im - b.im}; }
  HWY_INLINE Point operator*(Vector<T> c) const { return {re * c, im * c}; }
  HWY_INLINE Point operator*(Point b) const {
    return {NegMulAdd(im, b.im, re * b.re), MulAdd(im, b.re, re * b.im)};
  }
  /// this + c b, this + i b, this - i b and this + i c b.
  [[nodiscard]] HWY_INLINE Point plus(double c, Point b) const {
    return {MulAdd(splat<T>(c), b.re, re), MulAdd(splat<T>(c), b.im, im)};
  }
  [[nodiscard]] HWY_INLINE Point plus_i(Point b) const { return {re - b.im, im + b.re}; }
  [[nodiscard]] HWY_INLINE Point minus_i(Point b) const { return {re + b.im, im - b.re}; }
  [[nodiscard]] HWY_INLINE Point plus_i(double c, Point b) const {
    return {NegMulAdd(splat<T>(c), b.im, re), MulAdd(splat<T>(c), b.re, im)};
  }
};

// x_k <- sum_j x_j exp(2 pi i j k / radix), for each radix.

template <class P>
HWY_INLINE void butterfly(P (&x)[2]) {
  const P difference = x[0] - x[1];
  x[0] = x[0] + x[1];
  x[1] = difference;
}

template <class P>
HWY_INLINE void butterfly(P (&x)[3]) {
  const P sum = x[1] + x[2];
  const P difference = x[1] - x[2];
  const P middle = x[0].plus(-0.5, sum);
  x[0] = x[0] + sum;
  x[1] = middle.plus_i(std::numbers::sqrt3 / 2, difference);
  x[2] = middle.plus_i(-std::numbers::sqrt3 / 2, difference);
}

template <class P>
HWY_INLINE void butterfly(P (&x)[4]) {
  const P a = x[0] + x[2];
  const P b = x[0] - x[2];
  const P c = x[1] + x[3];
  const P d = x[1] - x[3];
  x[0] = a + c;
  x[1] = b.plus_i(d);
  x[2] = a - c;
  x[3] = b.minus_i(d);
}

template <class P>
HWY_INLINE void butterfly(P (&x)[5]) {
  constexpr double cos72 = (std::numbers::phi - 1) / 2;
  constexpr double cos144 = -std::numbers::phi / 2;
  constexpr double sin72 = 0.95105651629515357212;
  constexpr double ratio = std::numbers::phi - 1;  // sin 144 / sin 72
  const P s1 = x[1] + x[4];
  const P s2 = x[2] + x[3];
  const P d1 = x[1] - x[4];
  const P d2 = x[2] - x[3];
  const P even1 = x[0].plus(cos72, s1).plus(cos144, s2);
  const P even2 = x[0].plus(cos144, s1).plus(cos72, s2);
  const P odd1 = d1.plus(ratio, d2);
  const P odd2 = d2.plus(-ratio, d1);
  x[0] = x[0] + s1 + s2;
  x[1] = even1.plus_i(sin72, odd1);
  x[2] = even2.plus_i(-sin72, odd2);
  x[3] = even2.plus_i(sin72, odd2);
  x[4] = even1.plus_i(-sin72, odd1);
}

template <class P>
HWY_INLINE void butterfly(P (&x)[6]) {
  P even[3] = {x[0] + x[3], x[2] + x[5], x[4] + x[1]};
  P odd[3] = {x[0] - x[3], x[2] - x[5], x[4] - x[1]};
  butterfly(even);
  butterfly(odd);
  for (std::size_t k = 0; k < 6; ++k) x[k] = k % 2 == 0 ? even[k % 3] : odd[k % 3];
}

template <class P>
HWY_INLINE void butterfly(P (&x)[8]) {
  constexpr double half_root = std::numbers::sqrt2 / 2;
  P even[4] = {x[0], x[2], x[4], x[6]};
  P odd[4] = {x[1], x[3], x[5], x[7]};
  butterfly(even);
  butterfly(odd);
  const P first = odd[1].plus_i(odd[1]);
  const P third = odd[3].minus_i(odd[3]);
  x[0] = even[0] + odd[0];
  x[4] = even[0] - odd[0];
  x[1] = even[1].plus(half_root, first);
  x[5] = even[1].plus(-half_root, first);
  x[2] = even[2].plus_i(odd[2]);
  x[6] = even[2].minus_i(odd[2]);
  x[3] = even[3].plus(-half_root, third);
  x[7] = even[3].plus(half_root, third);
}

template <class T>
HWY_INLINE void butterfly(Point<T> (&x)[16]) {
  constexpr double c = 0.92387953251128675613;  // cos and sin of pi / 8
  constexpr double s = 0.38268343236508977173;
  constexpr double h = std::numbers::sqrt2 / 2;
  constexpr double cosines[] = {1, c, h, s, 0, -s, -h, -c};
  constexpr double sines[] = {0, s, h, c, 1, c, h, s};
  Point<T> even[8];
  Point<T> odd[8];
  for (std::size_t k = 0; k < 8; ++k) {
    even[k] = x[2 * k];
    odd[k] = x[2 * k + 1];
  }
  butterfly(even);
  butterfly(odd);
  for (std::size_t k = 0; k < 8; ++k) {
    x[k] = even[k].plus(cosines[k], odd[k]).plus_i(sines[k], odd[k]);
    x[k + 8] = even[k] + (even[k] - x[k]);
  }
}

/// Exchanging real and imaginary parts turns exp(+ikx) into exp(-ikx), so analysis shares the
/// butterflies and twiddles of synthesis.
template <std::size_t radix, bool analysis, bool twiddled, class T>
HWY_INLINE void transform_points(T* first, std::size_t stride, const T* twiddles) {
  T* const re = first + (analysis ? lanes<T> : 0);
  T* const im = first + (analysis ? 0 : lanes<T>);
  Point<T> x[radix];
  for (std::size_t k = 0; k < radix; ++k) x[k] = Point<T>::load(re + k * stride, im + k * stride);
  if (!analysis) butterfly(x);
  for (std::size_t k = 1; twiddled && k < radix; ++k) {
    x[k] = x[k] * Point<T>{Set(Tag<T>(), twiddles[2 * k - 2]), Set(Tag<T>(), twiddles[2 * k - 1])};
  }
  if (analysis) butterfly(x);
  for (std::size_t k = 0; k < radix; ++k) x[k].store(re + k * stride, im + k * stride);
}

template <std::size_t radix, bool analysis, class T>
HWY_NOINLINE void radix_pass(std::size_t span, const T* twiddles, T* points, std::size_t count) {
  constexpr std::size_t point = 2 * lanes<T>;
  const std::size_t stride = span / radix * point;
  T* const end = points + count * point;
  if (span == radix) {
    for (T* first = points; first < end; first += radix * point) {
      transform_points<radix, analysis, false>(first, point, twiddles);
    }
    return;
  }
  for (T* first = points; first < end; first += span * point) {
    transform_points<radix, analysis, false>(first, stride, twiddles);
    const T* w = twiddles;
    for (T* next = first + point; next < first + stride; next += point) {
      w += 2 * (radix - 1);
      transform_points<radix, analysis, true>(next, stride, w);
    }
  }
}

template <bool analysis, class T>
void run_pass(const typename Butterflies<T>::Pass& pass, T* points, std::size_t count) {
  const T* w = pass.twiddles.data();
  switch (pass.radix) {
    case 2: return radix_pass<2, analysis>(pass.span, w, points, count);
    case 3: return radix_pass<3, analysis>(pass.span, w, points, count);
    case 4: return radix_pass<4, analysis>(pass.span, w, points, count);
    case 5: return radix_pass<5, analysis>(pass.span, w, points, count);
    case 6: return radix_pass<6, analysis>(pass.span, w, points, count);
    default: return radix_pass<8, analysis>(pass.span, w, points, count);
  }
}

/// Goes depth first until the sub-transforms fit in the first-level cache.
template <bool analysis, class T>
void descend(const Butterflies<T>& plan, std::size_t level, T* points, std::size_t count) {
  constexpr std::size_t cached_points = 384;
  if (level == plan.passes.size()) return;
  const auto& pass = plan.passes[level];
  const std::size_t part = pass.span > cached_points ? pass.span / pass.radix : count;
  if (!analysis) run_pass<analysis>(pass, points, count);
  for (std::size_t at = 0; at < count; at += part) {
    descend<analysis>(plan, level + 1, points + at * 2 * lanes<T>, part);
  }
  if (analysis) run_pass<analysis>(pass, points, count);
}

template <bool analysis, class T>
void transform(const Butterflies<T>& plan, T* points, std::size_t batch) {
  descend<analysis>(plan, 0, points, batch * plan.length);
}

}  // namespace spectral::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
