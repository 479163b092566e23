// Runs a program block by block, so that its registers stay in the first-level cache.
#include "pointwise/program.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "pointwise/evaluator.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace pointwise::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

/// The commonest shape, a few products of two factors, with everything held in registers.
template <std::size_t terms, class T>
void quadratic(std::span<const spde::Monomial> monomials, const T* const* registers, T* out,
               std::size_t count) {
  const hn::CappedTag<T, 8> d;
  hn::Vec<decltype(d)> coefficients[terms];
  const T* left[terms];
  const T* right[terms];
  for (std::size_t t = 0; t < terms; ++t) {
    coefficients[t] = Set(d, static_cast<T>(monomials[t].coefficient));
    left[t] = registers[monomials[t].factors[0]];
    right[t] = registers[monomials[t].factors[1]];
  }
#pragma GCC unroll 4
  for (std::size_t i = 0; i < count; i += hn::MaxLanes(d)) {
    auto sum = Zero(d);
    for (std::size_t t = 0; t < terms; ++t) {
      sum = MulAdd(coefficients[t] * LoadU(d, left[t] + i), LoadU(d, right[t] + i), sum);
    }
    StoreU(sum, d, out + i);
  }
}

template <class T>
void polynomial(std::span<const spde::Monomial> monomials, const T* const* registers, T* out,
                std::size_t count) {
  if (std::all_of(monomials.begin(), monomials.end(),
                  [](const auto& m) { return m.factors.size() == 2; })) {
    if (monomials.size() == 1) return quadratic<1>(monomials, registers, out, count);
    if (monomials.size() == 2) return quadratic<2>(monomials, registers, out, count);
    if (monomials.size() == 3) return quadratic<3>(monomials, registers, out, count);
  }
  const hn::CappedTag<T, 8> d;
  using V = hn::Vec<decltype(d)>;
  constexpr std::size_t lanes = hn::MaxLanes(d);
  constexpr std::size_t unroll = 4;
  for (std::size_t i = 0; i < count; i += unroll * lanes) {
    V sum[unroll];
    for (auto& s : sum) s = Zero(d);
    for (const auto& monomial : monomials) {
      V product[unroll];
      for (auto& p : product) p = Set(d, static_cast<T>(monomial.coefficient));
      for (const auto factor : monomial.factors) {
        const T* values = registers[factor] + i;
        for (std::size_t u = 0; u < unroll; ++u) product[u] *= LoadU(d, values + u * lanes);
      }
      for (std::size_t u = 0; u < unroll; ++u) sum[u] += product[u];
    }
    for (std::size_t u = 0; u < unroll; ++u) StoreU(sum[u], d, out + i + u * lanes);
  }
}

auto polynomial_double() { return &polynomial<double>; }
auto polynomial_single() { return &polynomial<float>; }

}  // namespace pointwise::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace pointwise {

HWY_EXPORT(polynomial_double);
HWY_EXPORT(polynomial_single);

constexpr std::size_t block = 512;

template <class T>
Evaluator<T>::Evaluator(const Program& program)
    : program_(&program),
      registers_(program.channels.size() + program.steps.size()),
      blocks_(block * program.steps.size()) {
  if constexpr (std::is_same_v<T, double>) {
    polynomial_ = HWY_DYNAMIC_DISPATCH(polynomial_double)();
  } else {
    polynomial_ = HWY_DYNAMIC_DISPATCH(polynomial_single)();
  }
  for (const auto& step : program.steps) {
    arguments_.resize(std::max(arguments_.size(), step.arguments.size()));
  }
  widened_.resize(block * (arguments_.size() + 1));
  for (std::size_t a = 0; a < arguments_.size(); ++a) arguments_[a] = &widened_[block * (a + 1)];
}

template <class T>
void Evaluator<T>::call(const Program::Step& step, T* out, std::size_t count) {
  for (std::size_t a = 0; a < step.arguments.size(); ++a) {
    std::copy_n(registers_[step.arguments[a]], count, &widened_[block * (a + 1)]);
  }
  step.callback->evaluate(step.callback->context, arguments_.data(), count, widened_.data());
  std::copy_n(widened_.data(), count, out);
}

template <class T>
void Evaluator<T>::run(std::span<const T* const> channels, std::span<T* const> outputs,
                       std::size_t first, std::size_t count) {
  const auto& steps = program_->steps;
  for (std::size_t at = first; at < first + count; at += block) {
    const std::size_t n = std::min(block, first + count - at);
    for (std::size_t c = 0; c < channels.size(); ++c) registers_[c] = channels[c] + at;
    for (std::size_t s = 0; s < steps.size(); ++s) {
      // Only the last step may write straight to an output, which can be a channel too.
      T* out = s + 1 == steps.size() ? outputs.back() + at : &blocks_[s * block];
      if (steps[s].callback != nullptr) {
        call(steps[s], out, n);
      } else {
        polynomial_(steps[s].polynomial, registers_.data(), out, n);
      }
      registers_[channels.size() + s] = out;
    }
    for (std::size_t o = 0; o + 1 < outputs.size(); ++o) {
      std::copy_n(&blocks_[program_->outputs[o].step * block], n, outputs[o] + at);
    }
  }
}

template class Evaluator<double>;
template class Evaluator<float>;

}  // namespace pointwise
#endif
