// Plain finite differences, for polynomial equations with additive white noise.
// The squared slope along an axis is (f^2 + b^2) / 2, with f and b the one-sided slopes.
#include <spde/discretization.hpp>

namespace {

struct Problem {
  spde::Grid grid;
  spde::Model model;
  const spde_host* host;
  std::size_t sites = grid.sites();
};

template <class T>
class Workspace final : public spde::Workspace<T> {
 public:
  explicit Workspace(const Problem& problem)
      : p_(problem),
        inputs_(problem.model.inputs.size(), Array(problem.sites)),
        term_(problem.sites),
        stage_(problem.sites),
        next_(problem.sites),
        noise_(problem.sites) {}

  void from_real(std::size_t field, const double* values, T* state) override {
    std::copy_n(values, p_.sites, state + field * p_.sites);
  }
  void to_real(std::size_t field, const T* state, double* values) override {
    std::copy_n(state + field * p_.sites, p_.sites, values);
  }

  void drift(const T* state, T* out) override {
    std::fill_n(out, p_.sites * p_.model.fields.size(), T{0});
    for (const auto& c : p_.model.couplings) {
      add(c.op, state + c.source * p_.sites, out + c.field * p_.sites);
    }
    for (std::size_t k = 0; k < inputs_.size(); ++k) {
      evaluate(p_.model.inputs[k], state, inputs_[k]);
    }
    for (const auto& term : p_.model.drift) {
      for (const auto& monomial : term.monomials) {
        std::fill(term_.begin(), term_.end(), monomial.coefficient);
        for (const auto k : monomial.factors) {
          for (std::size_t i = 0; i < p_.sites; ++i) term_[i] *= inputs_[k][i];
        }
        add(term.op, term_.data(), out + term.field * p_.sites);
      }
    }
  }

  // Averaged over a cell, unit white noise has the variance 1 / (cell volume).
  void additive_noise(const spde_draw& draw, std::size_t /*first*/, std::span<T> out) override {
    std::fill(out.begin(), out.end(), T{0});
    for (const auto& c : p_.model.additive) {
      p_.host->noise(&draw, c.source, 0, p_.sites, noise_.data());
      const double scale = c.op.on_constant() / std::sqrt(p_.grid.cell_volume());
      for (std::size_t i = 0; i < p_.sites; ++i) {
        out[c.field * p_.sites + i] += static_cast<T>(scale * noise_[i]);
      }
    }
  }

 private:
  using Array = std::vector<double>;

  /// out += combine(forward slope, backward slope, spacing) along one axis.
  template <class Combine>
  void add_along(std::size_t axis, const Array& u, Array& out, Combine combine) const {
    std::size_t stride = 1;
    for (std::size_t later = axis + 1; later < 3; ++later) stride *= p_.grid.points[later];
    const std::size_t wrap = (p_.grid.points[axis] - 1) * stride;
    const double dx = p_.grid.spacing(axis);
    for (std::size_t i = 0; i < p_.sites; ++i) {
      const std::size_t at = i % (wrap + stride);
      const double ahead = u[at >= wrap ? i - wrap : i + stride];
      const double behind = u[at < stride ? i + wrap : i - stride];
      out[i] += combine((ahead - u[i]) / dx, (u[i] - behind) / dx, dx);
    }
  }

  /// Replaces `stage_` by a difference of it, summed over the axes from `first` to before `end`.
  template <class Combine>
  void differentiate(std::size_t first, std::size_t end, Combine combine) {
    std::fill(next_.begin(), next_.end(), 0);
    for (std::size_t axis = first; axis < end; ++axis) add_along(axis, stage_, next_, combine);
    std::swap(stage_, next_);
  }

  /// out += op[u].
  template <class In, class Out>
  void add(const spde::Operator& op, const In* u, Out* out) {
    const auto first = [](double f, double b, double /*dx*/) { return (f + b) / 2; };
    const auto second = [](double f, double b, double dx) { return (f - b) / dx; };
    for (const auto& [derivative, coefficient] : op.terms()) {
      std::copy_n(u, p_.sites, stage_.begin());
      const auto power = static_cast<int>(derivative.laplacian_power);
      for (int n = 0; n < power; ++n) differentiate(0, p_.grid.dimensions, second);
      for (std::size_t axis = 0; axis < 3; ++axis) {
        for (std::size_t n = 0; n < derivative.order[axis] / 2; ++n) {
          differentiate(axis, axis + 1, second);
        }
        if (derivative.order[axis] % 2 == 1) differentiate(axis, axis + 1, first);
      }
      const double weight = power % 2 == 0 ? coefficient : -coefficient;  // (-Laplacian)^power
      for (std::size_t i = 0; i < p_.sites; ++i) out[i] += static_cast<Out>(weight * stage_[i]);
    }
  }

  void evaluate(const spde::Input& input, const T* state, Array& out) {
    std::fill(out.begin(), out.end(), 0);
    add(input.op, state + input.field * p_.sites, out.data());
    if (input.kind != SPDE_INPUT_SQUARED_SLOPE) return;
    const bool is_sum = input.axis == SPDE_ALL_AXES;
    const auto axis = static_cast<std::size_t>(is_sum ? 0 : input.axis);
    stage_ = out;
    differentiate(axis, is_sum ? p_.grid.dimensions : axis + 1,
                  [](double f, double b, double /*dx*/) { return (f * f + b * b) / 2; });
    out = stage_;
  }

  const Problem& p_;
  std::vector<Array> inputs_;
  Array term_;
  Array stage_;
  Array next_;
  std::vector<float> noise_;
};

template <class T>
class Scheme final : public spde::System<T> {
 public:
  Scheme(const spde::Arguments& given, const spde::Model& model)
      : p_{given.grid(), model, &given.host()} {
    const auto require = [](bool condition, const std::string& what) {
      if (!condition) throw spde::BadInput("it lacks " + what + "; use another discretization");
    };
    const auto require_local = [&](const spde::Operator& op) {
      for (const auto& term : op.terms()) {
        const double power = term.first.laplacian_power;
        require(power >= 0 && power == std::floor(power), "fractional powers of the Laplacian");
      }
    };
    require(model.multiplicative.empty(), "multiplicative noise");
    for (const auto& c : model.additive) require(c.op.is_number(), "conserved or correlated noise");
    for (const auto& c : model.couplings) require_local(c.op);
    for (const auto& input : model.inputs) require_local(input.op);
    for (const auto& term : model.drift) {
      require(term.callback == nullptr, "functions that are no polynomials");
      require_local(term.op);
    }
  }

  [[nodiscard]] spde::Shape shape() const override {
    return {.state_length = spde::round_up(p_.sites * p_.model.fields.size(), 16),
            .symbol_length = p_.model.fields.size(),
            .workspace_bytes = sizeof(double) * p_.sites * (p_.model.inputs.size() + 4)};
  }

  // For the stability limit: each field's rate in the fastest mode, where a second difference
  // gives -(2 / dx)^2 and a central first difference nothing.
  [[nodiscard]] std::complex<double> symbol(std::size_t field) const override {
    spde::WaveVector q{};
    for (std::size_t axis = 0; axis < p_.grid.dimensions; ++axis) {
      q[axis] = 2 / p_.grid.spacing(axis);
    }
    return p_.model.diagonal(field).symbol(q).real();
  }

  [[nodiscard]] double squared_wavenumber(const spde::WaveVector& q) const override {
    double sum = 0;
    for (std::size_t axis = 0; axis < p_.grid.dimensions; ++axis) {
      sum +=
          (2 - 2 * std::cos(q[axis] * p_.grid.spacing(axis))) / std::pow(p_.grid.spacing(axis), 2);
    }
    return sum;
  }

  [[nodiscard]] std::unique_ptr<spde::Workspace<T>> workspace(spde::Team /*team*/) const override {
    return std::make_unique<Workspace<T>>(p_);
  }

 private:
  Problem p_;
};

}  // namespace

SPDE_EXPORT(spde::discretization<Scheme>({
    .name = "@plugin@",
    .summary = "Finite differences with the mean of the one-sided squared slopes",
}))
