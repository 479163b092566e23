#include "integration/steppers/combine.hpp"

#include <spde/abi.h>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "integration/steppers/combine.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace spde::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

constexpr std::size_t mode_block = SPDE_MODE_BLOCK;

/// Sums `blocks` blocks of modes from `first` on, all in registers.
template <std::size_t blocks, class T>
HWY_INLINE void sum_blocks(const T* base, std::span<const Summand<T>> summands, std::size_t first,
                           T* out) {
  const hn::CappedTag<T, mode_block> d;
  constexpr std::size_t lanes = hn::MaxLanes(d);
  constexpr std::size_t vectors = blocks * mode_block / lanes;
  hn::Vec<decltype(d)> re[vectors];
  hn::Vec<decltype(d)> im[vectors];
  std::size_t at[vectors];
  for (std::size_t v = 0; v < vectors; ++v) {
    re[v] = im[v] = Zero(d);
    at[v] = v * lanes + v * lanes / mode_block * mode_block;
  }
  for (const auto& s : summands) {
    const auto scale = Set(d, s.scale);
    const T* x = s.values + first;
    for (std::size_t v = 0; v < vectors; ++v) {
      const auto weight =
          s.real == nullptr ? scale : scale * LoadU(d, s.real + first / 2 + v * lanes);
      re[v] = MulAdd(weight, LoadU(d, x + at[v]), re[v]);
      im[v] = MulAdd(weight, LoadU(d, x + at[v] + mode_block), im[v]);
    }
    if (s.imaginary == nullptr) continue;
    for (std::size_t v = 0; v < vectors; ++v) {
      const auto weight = scale * LoadU(d, s.imaginary + first / 2 + v * lanes);
      re[v] = NegMulAdd(weight, LoadU(d, x + at[v] + mode_block), re[v]);
      im[v] = MulAdd(weight, LoadU(d, x + at[v]), im[v]);
    }
  }
  for (std::size_t v = 0; v < vectors; ++v) {
    const std::size_t i = first + at[v];
    StoreU(base == nullptr ? re[v] : re[v] + LoadU(d, base + i), d, out + i);
    StoreU(base == nullptr ? im[v] : im[v] + LoadU(d, base + i + mode_block), d,
           out + i + mode_block);
  }
}

template <class T>
void sum(const T* base, std::span<const Summand<T>> summands, std::size_t count, T* out) {
  constexpr std::size_t blocks = 16 / sizeof(T);
  std::size_t i = 0;
  for (; i + 2 * mode_block * blocks <= count; i += 2 * mode_block * blocks) {
    sum_blocks<blocks>(base, summands, i, out);
  }
  for (; i < count; i += 2 * mode_block) sum_blocks<1>(base, summands, i, out);
}

void sum_double(const double* base, std::span<const Summand<double>> summands, std::size_t count,
                double* out) {
  sum(base, summands, count, out);
}
void sum_single(const float* base, std::span<const Summand<float>> summands, std::size_t count,
                float* out) {
  sum(base, summands, count, out);
}

}  // namespace spde::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace spde {

HWY_EXPORT(sum_double);
HWY_EXPORT(sum_single);

void combine(const double* base, std::span<const Summand<double>> summands, std::size_t count,
             double* out) {
  HWY_DYNAMIC_DISPATCH(sum_double)(base, summands, count, out);
}
void combine(const float* base, std::span<const Summand<float>> summands, std::size_t count,
             float* out) {
  HWY_DYNAMIC_DISPATCH(sum_single)(base, summands, count, out);
}

}  // namespace spde
#endif
