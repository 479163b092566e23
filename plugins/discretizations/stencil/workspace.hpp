// Evaluates drift and noise on the lattice, fused where the model's shape allows.
#pragma once

#include <numeric>

#include "stencil/lattice.hpp"
#include "stencil/setup.hpp"

namespace stencil {

template <class T>
class Workspace final : public spde::Workspace<T> {
 public:
  /// How many field-sized arrays the constructor allocates.
  static std::size_t arrays(const Setup& setup) {
    const auto needs = [](const Nonlinearity& n) {
      return std::max(n.inner.size(), n.outer.size());
    };
    return 1 + std::max(setup.fused ? 0 : needs(setup.drift), needs(setup.multiplicative));
  }

  Workspace(const Setup& setup, spde::Team team)
      : setup_(&setup),
        team_(team),
        sites_(setup.grid.sites()),
        stride_(setup.stride),
        lattice_(setup.grid, setup.slope, team, setup.most_taps),
        storage_(arrays(setup) * (stride_ + skew)) {
    spare_ = &storage_[skew];
    for (std::size_t a = 1; a < arrays(setup); ++a) {
      arrays_.push_back(spare_ + a * (stride_ + skew));
    }
    channels_.resize(arrays_.size());
    for (std::size_t thread = 0; thread < team.threads(); ++thread) {
      drift_.emplace_back(setup.drift.program);
      noise_.emplace_back(setup.multiplicative.program);
    }
  }

  void from_real(std::size_t field, const double* values, T* state) override {
    std::copy_n(values, sites_, state + field * stride_);
  }
  void to_real(std::size_t field, const T* state, double* values) override {
    std::copy_n(state + field * stride_, sites_, values);
  }

  void drift(const T* state, T* out) override {
    if (setup_->fused) return lattice_.grow(scaled(*setup_->fused, 1), state, nullptr, out);
    std::fill_n(out, stride_ * setup_->model.fields.size(), T{0});
    for (const auto& c : setup_->linear) {
      lattice_.apply(c.taps, state + c.source * stride_, true, out + c.field * stride_);
    }
    add(setup_->drift, drift_, state, nullptr, out);
  }

  void additive_noise(const spde_draw& draw, std::size_t first, std::span<T> out) override {
    std::fill(out.begin(), out.end(), T{0});
    for (const auto& c : setup_->additive) {
      const NoiseStream stream{setup_->host, &draw, c.source};
      const std::size_t start = c.field * stride_;
      if (!setup_->has_uncorrelated_noise) {
        fill_with_noise(stream, spare_);
        lattice_.apply(c.taps, spare_, true, &out[start]);
        continue;
      }
      const std::size_t begin = std::max(first, start);
      const std::size_t end = std::min(first + out.size(), start + sites_);
      if (begin >= end) continue;
      lattice_.add_noise(stream, setup_->white * c.taps[0].weight, begin - start,
                         out.subspan(begin - first, end - begin));
    }
  }

  void multiplicative_noise(const spde_draw& draw, const T* state, T* out) override {
    std::fill_n(out, stride_ * setup_->model.fields.size(), T{0});
    add(setup_->multiplicative, noise_, state, &draw, out);
  }

  void recentre(T* state, double* offsets) override {
    for (std::size_t field = 0; field < setup_->model.fields.size(); ++field) {
      if (!setup_->model.is_shift_invariant(field)) continue;
      const std::span<T> values(state + field * stride_, sites_);
      const auto mean = static_cast<T>(std::reduce(values.begin(), values.end(), 0.0) /
                                       static_cast<double>(sites_));
      for (T& value : values) value -= mean;
      offsets[field] += mean;
    }
  }

  void advance(spde_draw draw, double dt, std::size_t count, T* state) override {
    Growth<T> step = scaled(setup_->fused.value(), dt);
    step.keep = 1;
    NoiseStream stream{setup_->host, &draw, 0};
    const bool noisy = !setup_->additive.empty();
    if (noisy) {
      stream.source = setup_->additive[0].source;
      step.noise =
          static_cast<T>(std::sqrt(dt) * setup_->white * setup_->additive[0].taps[0].weight);
    }
    T* from = state;
    T* to = spare_;
    for (std::size_t n = 0; n < count; ++n, ++draw.step) {
      lattice_.grow(step, from, noisy ? &stream : nullptr, to);
      std::swap(from, to);
    }
    if (from != state) std::copy_n(from, sites_, state);
  }

 private:
  // Keeps equal sites of two arrays off the same cache set.
  static constexpr std::size_t skew = 1088 / sizeof(T);

  static Growth<T> scaled(const Growth<double>& rate, double factor) {
    Growth<T> result;
    for (std::size_t axis = 0; axis < 3; ++axis) {
      result.tension[axis] = static_cast<T>(factor * rate.tension[axis]);
      result.growth[axis] = static_cast<T>(factor * rate.growth[axis]);
    }
    result.constant = static_cast<T>(factor * rate.constant);
    return result;
  }

  /// Calls body(first, count, thread) over the whole of an array.
  template <class Body>
  void in_pieces(std::size_t length, const Body& body) const {
    constexpr std::size_t piece = 4096;
    team_.for_each((length + piece - 1) / piece, [&](std::size_t index, std::size_t thread) {
      body(index * piece, std::min(piece, length - index * piece), thread);
    });
  }

  void fill_with_noise(const NoiseStream& stream, T* out) const {
    in_pieces(sites_, [&](std::size_t first, std::size_t count, std::size_t /*thread*/) {
      std::fill_n(out + first, count, T{0});
      lattice_.add_noise(stream, setup_->white, first, {out + first, count});
    });
  }

  /// The values of one channel: in `buffer`, unless the state holds them already.
  const T* channel(const spde::Input& input, const Taps& taps, const T* state,
                   const spde_draw* draw, T* buffer) {
    const auto fields = static_cast<std::uint32_t>(setup_->model.fields.size());
    if (input.field >= fields) {
      fill_with_noise({setup_->host, draw, input.field - fields}, buffer);
      return buffer;
    }
    const bool is_slope = input.kind == SPDE_INPUT_SQUARED_SLOPE;
    const T* values = state + input.field * stride_;
    if (!input.op.is_identity()) {
      lattice_.apply(taps, values, false, is_slope ? spare_ : buffer);
      values = is_slope ? spare_ : buffer;
    }
    if (!is_slope) return values;
    lattice_.grow(scaled(setup_->squared_slope(input.axis), 1), values, nullptr, buffer);
    return buffer;
  }

  void add(const Nonlinearity& terms, std::vector<pointwise::Evaluator<T>>& evaluators,
           const T* state, const spde_draw* draw, T* out) {
    const auto& program = terms.program;
    if (program.outputs.empty()) return;
    for (std::size_t c = 0; c < terms.inner.size(); ++c) {
      channels_[c] = channel(program.channels[c], terms.inner[c], state, draw, arrays_[c]);
    }
    in_pieces(stride_, [&](std::size_t first, std::size_t count, std::size_t thread) {
      evaluators[thread].run({channels_.data(), terms.inner.size()},
                             {arrays_.data(), terms.outer.size()}, first, count);
    });
    for (std::size_t o = 0; o < terms.outer.size(); ++o) {
      lattice_.apply(terms.outer[o], arrays_[o], true, out + program.outputs[o].field * stride_);
    }
  }

  const Setup* setup_;
  spde::Team team_;
  std::size_t sites_;
  std::size_t stride_;
  Lattice<T> lattice_;
  spde::AlignedVector<T> storage_;
  T* spare_ = nullptr;
  std::vector<T*> arrays_;
  std::vector<const T*> channels_;
  std::vector<pointwise::Evaluator<T>> drift_;
  std::vector<pointwise::Evaluator<T>> noise_;
};

}  // namespace stencil
