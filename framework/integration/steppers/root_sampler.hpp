// The second half of a split step: the noises that vanish as a root, sampled exactly at each site.
#pragma once

#include <atomic>
#include <spde/calculator.hpp>
#include <spde/discretization.hpp>

#include "integration/steppers/stepper.hpp"
#include "noise/diffusions.hpp"
#include "noise/noise.hpp"

namespace spde {

template <class T>
class RootSampler {
 public:
  explicit RootSampler(const StepperSetup& setup)
      : setup_(setup),
        sites_(setup.plan->spec.grid.sites()),
        stride_(setup.plan->system.shape().state_length / setup.plan->system.fields()) {
    for (const auto& root : setup.plan->system.roots()) {
      terms_.push_back({&root, Calculator(root.factor), WrightFisher(0)});
    }
  }

  void advance(T* state, spde_draw draw, double dt) {
    draw.distribution = SPDE_GAUSSIAN;
    for (std::uint32_t n = 0; n < terms_.size(); ++n) {
      Term& term = terms_[n];
      const double time = std::abs(term.root->slope) * dt / setup_.plan->spec.grid.cell_volume();
      if (term.root->other_end && term.two_ends.time() != time) term.two_ends = WrightFisher(time);
      Team(*setup_.team)
          .for_each((sites_ + piece - 1) / piece, [&](std::size_t index, std::size_t /*thread*/) {
            std::size_t outside = 0;
            for (std::size_t at = index * piece; at < std::min(sites_, (index + 1) * piece);
                 at += block) {
              outside += term.root->other_end
                             ? between_ends(term, state, at, draw, root_sources + n)
                             : from_end(term, state, at, draw, root_sources + n, time);
            }
            if (outside > 0) clipped_ += outside;
          });
      sampled_ += sites_;
    }
  }

  /// Adds the sites that the rest of the step had taken beyond an end, since the last call.
  void collect(spde_negatives& found) {
    found.clipped += clipped_.exchange(0);
    found.roots += std::exchange(sampled_, 0);
  }

 private:
  static constexpr std::size_t block = 64;
  static constexpr std::size_t piece = 64 * block;

  struct Term {
    const RootNoise* root;
    Calculator factor;
    WrightFisher two_ends;
  };

  std::size_t from_end(const Term& term, T* state, std::size_t at, const spde_draw& draw,
                       std::uint32_t source, double time) const {
    T* u = state + term.root->field * stride_ + at;
    const std::size_t count = std::min(block, sites_ - at);
    const auto end = static_cast<T>(term.root->end);
    const T inward = term.root->slope > 0 ? 1 : -1;
    if (std::all_of(u, u + count, [end](T x) { return x == end; })) return 0;
    const auto outside = std::count_if(u, u + count, [=](T x) { return inward * (x - end) < 0; });
    alignas(64) std::array<float, 4 * block> z;
    fill_noise(&draw, source, 4 * at, z.size(), z.data());
    const auto sample = [&](std::size_t i, double t) {
      // Adding 0 u keeps a NaN, which would otherwise pass for extinction.
      u[i] = static_cast<T>(end + 0 * u[i] +
                            inward * feller_step(inward * (u[i] - end), t, z[i], z[block + i],
                                                 z[2 * block + i], z[3 * block + i]));
    };
    if (term.root->factor.is_constant()) {
      for (std::size_t i = 0; i < count; ++i) sample(i, time);
    } else {
      const auto factors = evaluate(term.factor, state + at, count);
      for (std::size_t i = 0; i < count; ++i) sample(i, time * factors[i] * factors[i]);
    }
    return outside;
  }

  std::array<double, block> evaluate(const Calculator& factor, const T* state,
                                     std::size_t count) const {
    std::vector<std::array<double, block>> values(factor.leaves().size());
    std::vector<const double*> pointers;
    for (const auto& leaf : factor.leaves()) {
      std::copy_n(state + leaf.products()[0].inputs[0].field * stride_, count,
                  values[pointers.size()].data());
      pointers.push_back(values[pointers.size()].data());
    }
    std::array<double, block> result{};
    factor(pointers.data(), count, result.data());
    return result;
  }

  std::size_t between_ends(const Term& term, T* state, std::size_t at, const spde_draw& draw,
                           std::uint32_t source) const {
    T* u = state + term.root->field * stride_;
    const double low = static_cast<T>(term.root->end);
    const double high = static_cast<T>(*term.root->other_end);
    std::size_t outside = 0;
    for (std::size_t i = at; i < std::min(sites_, at + block); ++i) {
      const double x = (u[i] - low) / (high - low);
      if (x == 0 || x == 1 || !std::isfinite(x)) continue;
      outside += x < 0 || x > 1 ? 1 : 0;
      u[i] = static_cast<T>(std::lerp(
          low, high,
          x < 0 || x > 1 ? std::clamp(x, 0.0, 1.0) : term.two_ends.step(x, draw, source, i)));
    }
    return outside;
  }

  StepperSetup setup_;
  std::size_t sites_;
  std::size_t stride_;
  std::vector<Term> terms_;
  std::atomic<std::size_t> clipped_ = 0;
  std::size_t sampled_ = 0;
};

}  // namespace spde
