// The five methods, for du = (L u + N(u)) dt + dw. docs/methods.md states them as formulas.
#include "integration/steppers/stepper.hpp"

#include "integration/steppers/combine.hpp"
#include "integration/steppers/weights.hpp"

namespace spde {
namespace {

template <class T>
class StepperOf final : public Stepper {
 public:
  explicit StepperOf(const StepperSetup& setup)
      : setup_(setup),
        f_(&setup.system->functions()),
        length_(setup.system->shape().state_length),
        is_fused_(setup.method == Method::euler && setup.draws == 1 &&
                  setup.system->has(SPDE_SYSTEM_FUSED_EULER)),
        is_additive_(!setup.model->additive.empty()),
        is_multiplicative_(!setup.model->multiplicative.empty()) {
    if (is_fused_) return;
    const Method m = setup.method;
    const auto allocate = [&](AlignedVector<T>& array, bool needed) {
      array.resize(needed ? length_ : 0);
    };
    allocate(drifts_[0], true);
    allocate(drifts_[1], m != Method::euler && m != Method::etd1);
    allocate(drifts_[2], m == Method::etdrk4);
    allocate(drifts_[3], m == Method::etdrk4);
    allocate(stages_[0], !drifts_[1].empty() || is_multiplicative_);
    allocate(stages_[1], m == Method::etdrk4 || is_multiplicative_);
    allocate(increments_[0], is_additive_ && (m == Method::etdrk4 || setup.draws > 1));
    allocate(increments_[1], is_additive_ && m == Method::etdrk4);
    allocate(kick_, is_multiplicative_);
    allocate(whole_noise_, is_additive_ && !setup.system->has(SPDE_SYSTEM_NOISE_IN_PIECES));
  }

  void advance(void* state, spde_draw first, double dt, std::uint64_t count) override {
    if (is_fused_) return f_->advance(setup_.workspace, &first, dt, count, state);
    // A schedule has one regular step, and at times an odd one that ends on a listed time.
    if (!w_ || w_->dt != dt) std::swap(w_, other_weights_);
    if (!w_ || w_->dt != dt) {
      w_.emplace(*setup_.system, *setup_.model, setup_.method, dt, setup_.draws);
    }
    draw_ = first;
    for (std::uint64_t n = first.step; n < first.step + count; ++n) step(static_cast<T*>(state), n);
  }

  [[nodiscard]] bool is_bounded(const void* state) const override {
    constexpr T bound = std::is_same_v<T, float> ? static_cast<T>(1e30) : static_cast<T>(1e70);
    const auto* u = static_cast<const T*>(state);
    return std::all_of(u, u + length_, [](T x) { return std::abs(x) < bound; });
  }

 private:
  /// factor * weight * values; skipped if there are no values.
  struct Part {
    const T* values;
    const Weight<T>* weight = nullptr;
    double factor = 1;
  };
  static constexpr std::size_t piece = 1024;
  static constexpr std::uint64_t no_draw = ~std::uint64_t{0};

  static T* data(AlignedVector<T>& array) { return array.empty() ? nullptr : array.data(); }

  const T* drift(const T* state, std::size_t slot) {
    f_->drift(setup_.workspace, state, drifts_[slot].data());
    return drifts_[slot].data();
  }

  /// out = base + parts + the additive noise of one draw, which is made piece by piece, in cache.
  void sum(T* out, const T* base, std::initializer_list<Part> parts, std::uint64_t draw = no_draw) {
    const bool is_noisy = draw != no_draw && is_additive_;
    draw_.step = draw;
    if (is_noisy && !whole_noise_.empty()) {
      f_->additive_noise(setup_.workspace, &draw_, 0, length_, whole_noise_.data());
    }
    Team(*setup_.team)
        .for_each((length_ + piece - 1) / piece, [&](std::size_t index, std::size_t /*thread*/) {
          const std::size_t at = index * piece;
          const std::size_t count = std::min(piece, length_ - at);
          std::array<Summand<T>, 10> summands;
          std::size_t used = 0;
          const auto add = [&](const T* values, const Weight<T>* w, double factor) {
            const auto table = [&](const AlignedVector<T>& t) {
              return t.empty() ? nullptr : &t[at / 2];
            };
            if (w == nullptr) {
              summands[used++] = {values, static_cast<T>(factor), nullptr, nullptr};
            } else if (w->scale != 0) {
              summands[used++] = {values, static_cast<T>(factor * w->scale), table(w->real),
                                  table(w->imaginary)};
            }
          };
          for (const Part& part : parts) {
            if (part.values != nullptr) add(part.values + at, part.weight, part.factor);
          }
          alignas(64) std::array<T, piece> noise;
          if (is_noisy && whole_noise_.empty()) {
            f_->additive_noise(setup_.workspace, &draw_, at, count, noise.data());
          }
          if (is_noisy) {
            add(whole_noise_.empty() ? noise.data() : &whole_noise_[at], &w_->spread, 1);
          }
          combine(base == nullptr ? nullptr : base + at,
                  std::span<const Summand<T>>(summands.data(), used), count, out + at);
        });
  }

  /// The additive noise of interval `index`: each draw decays through the rest of the interval.
  const T* increment(std::uint64_t index, std::size_t slot) {
    T* w = data(increments_[slot]);
    for (std::size_t k = 0; w != nullptr && k < setup_.draws; ++k) {
      const T* so_far = k == 0 ? nullptr : w;
      sum(w, so_far, {{so_far, &w_->draw_linear}}, index * setup_.draws + k);
    }
    return w;
  }

  /// G(u) dW for Ito; for Stratonovich the mean of that and G(u + G(u) dW) dW.
  const T* kick(const T* u, std::uint64_t step) {
    if (!is_multiplicative_) return nullptr;
    const std::size_t draws = setup_.draws * (setup_.method == Method::etdrk4 ? 2 : 1);
    T* m = kick_.data();
    const auto accumulate = [&](const T* state, const T* base, double factor) {
      for (std::size_t k = 0; k < draws; ++k, base = m) {
        draw_.step = step * draws + k;
        f_->multiplicative_noise(setup_.workspace, &draw_, state, stages_[1].data());
        sum(m, base, {{stages_[1].data(), nullptr, factor * std::sqrt(w_->draw_time)}});
      }
    };
    const bool is_ito = setup_.model->calculus == SPDE_ITO;
    accumulate(u, nullptr, is_ito ? 1 : 0.5);
    if (is_ito) return m;
    sum(stages_[0].data(), u, {{m, nullptr, 2}});
    accumulate(stages_[0].data(), m, 0.5);
    return m;
  }

  void step(T* u, std::uint64_t n) {
    const Weights<T>& w = *w_;
    const T* m = kick(u, n);
    const T* n_u = drift(u, 0);
    if (setup_.method == Method::etdrk4) return finish_etdrk4(u, n, n_u, m);

    const bool is_first_order = setup_.method == Method::euler || setup_.method == Method::etd1;
    T* a = is_first_order ? u : stages_[0].data();
    const T* composed = increment(n, 0);
    sum(a, u, {{u, &w.linear}, {n_u, &w.drift}, {m, &w.kick}, {composed}},
        composed == nullptr ? n : no_draw);
    if (is_first_order) return;

    const T* n_a = drift(a, 1);
    if (setup_.method == Method::heun) {
      sum(u, a,
          {{a, &w.linear, 0.5}, {u, &w.linear, -0.5}, {n_a, &w.drift, 0.5}, {n_u, &w.drift, -0.5}});
    } else {
      sum(u, a, {{n_a, &w.correction}, {n_u, &w.correction, -1}});
    }
  }

  void finish_etdrk4(T* u, std::uint64_t n, const T* n_u, const T* m) {
    const Weights<T>& w = *w_;
    const T* early = increment(2 * n, 0);
    const T* late = increment(2 * n + 1, 1);
    T* a = stages_[0].data();
    T* b = stages_[1].data();
    sum(a, u, {{u, &w.half_linear}, {n_u, &w.half_drift}, {early}});
    const T* n_a = drift(a, 1);
    sum(b, a, {{n_a, &w.half_drift}, {n_u, &w.half_drift, -1}});
    const T* n_b = drift(b, 2);
    sum(a, a, {{a, &w.half_linear}, {n_b, &w.half_drift, 2}, {n_u, &w.half_drift, -1}, {late}});
    const T* n_c = drift(a, 3);
    sum(u, u,
        {{u, &w.linear},
         {n_u, &w.drift},
         {n_a, &w.middle},
         {n_b, &w.middle},
         {n_c, &w.correction},
         {early},
         {early, &w.half_linear},
         {late},
         {m, &w.kick}});
  }

  StepperSetup setup_;
  const spde_discretization_functions* f_;
  std::size_t length_;
  bool is_fused_;
  bool is_additive_;
  bool is_multiplicative_;
  spde_draw draw_{};
  std::optional<Weights<T>> w_;
  std::optional<Weights<T>> other_weights_;
  std::array<AlignedVector<T>, 4> drifts_;
  std::array<AlignedVector<T>, 2> stages_;
  std::array<AlignedVector<T>, 2> increments_;
  AlignedVector<T> kick_;
  AlignedVector<T> whole_noise_;
};

}  // namespace

std::unique_ptr<Stepper> Stepper::create(const StepperSetup& setup) {
  if (setup.precision == SPDE_SINGLE) return std::make_unique<StepperOf<float>>(setup);
  return std::make_unique<StepperOf<double>>(setup);
}

}  // namespace spde
