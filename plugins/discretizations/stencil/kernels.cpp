// Row kernels. The periodic ends take the same arithmetic as the interior, one lane wide.
#include "stencil/kernels.hpp"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "stencil/kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace stencil::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

template <class D>
HWY_INLINE hn::Vec<D> load_noise(D d, const float* noise) {
  if constexpr (std::is_same_v<hn::TFromD<D>, float>) {
    return LoadU(d, noise);
  } else {
    return PromoteTo(d, LoadU(hn::Rebind<float, D>(), noise));
  }
}

template <Slope slope, class V>
HWY_INLINE V add_axis(V sum, V behind, V here, V ahead, V tension, V growth) {
  const V f = ahead - here;
  const V b = here - behind;
  const V both = f + b;
  sum = MulAdd(f, MulAdd(growth, both, tension), sum);
  return MulAdd(b, MulSub(growth, slope == Slope::standard ? both : b, tension), sum);
}

template <Slope slope, std::size_t dimensions, bool noisy, class D, class T>
HWY_INLINE void grow_sites(D d, const Growth<T>& g, const Rows<T>& rows, std::size_t behind,
                           std::size_t i, std::size_t ahead, const float* noise, std::size_t begin,
                           T* out) {
  const auto here = LoadU(d, rows.centre + i);
  auto sum = Set(d, g.constant);
  if (noisy) sum = MulAdd(Set(d, g.noise), load_noise(d, noise + (i - begin)), sum);
  sum = add_axis<slope>(sum, LoadU(d, rows.centre + behind), here, LoadU(d, rows.centre + ahead),
                        Set(d, g.tension[2]), Set(d, g.growth[2]));
  for (std::size_t axis = 3 - dimensions; axis < 2; ++axis) {
    sum =
        add_axis<slope>(sum, LoadU(d, rows.behind[axis] + i), here, LoadU(d, rows.ahead[axis] + i),
                        Set(d, g.tension[axis]), Set(d, g.growth[axis]));
  }
  StoreU(MulAdd(Set(d, g.keep), here, sum), d, out + i);
}

// `g` and `rows` come by value, so that the stores cannot alias them.
template <Slope slope, std::size_t dimensions, bool noisy, class T>
HWY_INLINE void grow_stretch(const Growth<T> g, const Rows<T> rows, Stretch s, const float* noise,
                             T* out) {
  const hn::ScalableTag<T> d;
  const hn::CappedTag<T, 1> one;
  constexpr std::size_t lanes = hn::MaxLanes(d);
  const std::size_t first = std::max<std::size_t>(s.begin, 1);
  const std::size_t last = std::min(s.end, s.length - 1);
  if (first + lanes <= last) {
    // The first and the last vector overlap their neighbours, so that the rest stay aligned.
    grow_sites<slope, dimensions, noisy>(d, g, rows, first - 1, first, first + 1, noise, s.begin,
                                         out);
    for (std::size_t i = s.begin + lanes; i + lanes < last; i += lanes) {
      grow_sites<slope, dimensions, noisy>(d, g, rows, i - 1, i, i + 1, noise, s.begin, out);
    }
    const std::size_t i = last - lanes;
    grow_sites<slope, dimensions, noisy>(d, g, rows, i - 1, i, i + 1, noise, s.begin, out);
  } else {
    for (std::size_t i = first; i < last; ++i) {
      grow_sites<slope, dimensions, noisy>(one, g, rows, i - 1, i, i + 1, noise, s.begin, out);
    }
  }
  if (s.begin == 0) {
    grow_sites<slope, dimensions, noisy>(one, g, rows, s.length - 1, 0, 1, noise, s.begin, out);
  }
  if (s.end == s.length) {
    grow_sites<slope, dimensions, noisy>(one, g, rows, last - 1, last, 0, noise, s.begin, out);
  }
}

template <Slope slope, std::size_t dimensions, class T>
void grow(const Growth<T>& g, const Rows<T>& rows, Stretch s, const float* noise, T* out) {
  if (noise != nullptr) {
    grow_stretch<slope, dimensions, true>(g, rows, s, noise, out);
  } else {
    grow_stretch<slope, dimensions, false>(g, rows, s, noise, out);
  }
}

template <std::size_t unroll, class D, class T>
HWY_INLINE void apply_sites(D d, const RowTap<T>* taps, std::size_t count, std::size_t i,
                            bool accumulate, T* out) {
  constexpr std::size_t lanes = hn::MaxLanes(d);
  hn::Vec<D> sum[unroll];
  for (std::size_t u = 0; u < unroll; ++u) {
    sum[u] = accumulate ? LoadU(d, out + i + u * lanes) : Zero(d);
  }
  for (std::size_t t = 0; t < count; ++t) {
    const T* values = taps[t].row + i + taps[t].shift;
    const auto weight = Set(d, taps[t].weight);
    for (std::size_t u = 0; u < unroll; ++u) {
      sum[u] = MulAdd(weight, LoadU(d, values + u * lanes), sum[u]);
    }
  }
  for (std::size_t u = 0; u < unroll; ++u) StoreU(sum[u], d, out + i + u * lanes);
}

template <class T>
void apply(const RowTap<T>* taps, std::size_t count, std::size_t reach, Stretch s, bool accumulate,
           T* out) {
  const hn::ScalableTag<T> d;
  const hn::CappedTag<T, 1> one;
  constexpr std::size_t lanes = hn::MaxLanes(d);
  const auto length = static_cast<std::ptrdiff_t>(s.length);
  const std::size_t last = std::min(s.end, s.length - std::min(reach, s.length));
  for (std::size_t i = s.begin; i < s.end;) {
    if (i >= reach && i + 4 * lanes <= last) {
      apply_sites<4>(d, taps, count, i, accumulate, out);
      i += 4 * lanes;
    } else if (i >= reach && i + lanes <= last) {
      apply_sites<1>(d, taps, count, i, accumulate, out);
      i += lanes;
    } else {
      auto sum = accumulate ? LoadU(one, out + i) : Zero(one);
      for (std::size_t t = 0; t < count; ++t) {
        std::ptrdiff_t site = static_cast<std::ptrdiff_t>(i) + taps[t].shift;
        while (site < 0) site += length;
        while (site >= length) site -= length;
        sum = MulAdd(Set(one, taps[t].weight), LoadU(one, taps[t].row + site), sum);
      }
      StoreU(sum, one, out + i++);
    }
  }
}

template <class T>
void add_noise(const float* HWY_RESTRICT noise, T scale, std::size_t count, T* HWY_RESTRICT out) {
  for (std::size_t i = 0; i < count; ++i) out[i] += scale * static_cast<T>(noise[i]);
}

template <class T>
Kernels<T> kernels(Slope slope, std::size_t dimensions) {
  using enum Slope;
  using Choices = std::array<decltype(Kernels<T>::grow), 3>;
  const Choices plain{grow<standard, 1, T>, grow<standard, 2, T>, grow<standard, 3, T>};
  const Choices mixed{grow<lam_shin, 1, T>, grow<lam_shin, 2, T>, grow<lam_shin, 3, T>};
  return {(slope == standard ? plain : mixed).at(dimensions - 1), apply<T>, add_noise<T>};
}
Kernels<double> kernels_double(Slope slope, std::size_t d) { return kernels<double>(slope, d); }
Kernels<float> kernels_single(Slope slope, std::size_t d) { return kernels<float>(slope, d); }

}  // namespace stencil::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace stencil {

HWY_EXPORT(kernels_double);
HWY_EXPORT(kernels_single);

template <>
Kernels<double> best_kernels(Slope slope, std::size_t dimensions) {
  return HWY_DYNAMIC_DISPATCH(kernels_double)(slope, dimensions);
}
template <>
Kernels<float> best_kernels(Slope slope, std::size_t dimensions) {
  return HWY_DYNAMIC_DISPATCH(kernels_single)(slope, dimensions);
}

}  // namespace stencil
#endif
