// The pseudo-spectral scheme: a Galerkin truncation in Fourier space, with dealiased products.
#include "spectral/grid_transform.hpp"
#include "spectral/nonlinear_terms.hpp"

namespace spectral {
namespace {

struct Setup {
  Setup(const spde::Arguments& given, const spde::Model& described)
      : model(described),
        modes(given.grid()),
        host(&given.host()),
        pruned(given.text("transforms") == "pruned"),
        drift(compile(model.drift)),
        noise(compile(model.multiplicative)) {}

  [[nodiscard]] pointwise::Program compile(const std::vector<spde::Term>& terms) const {
    return pointwise::compile(model, terms, modes.grid().dimensions,
                              pointwise::Slopes::as_squared_derivatives);
  }

  spde::Model model;
  Modes modes;
  const spde_host* host;
  bool pruned;
  pointwise::Program drift;
  pointwise::Program noise;
};

template <class T>
class Workspace final : public spde::Workspace<T> {
 public:
  Workspace(const Setup& setup, spde::Team team)
      : setup_(&setup),
        team_(team),
        length_(setup.modes.length()),
        transform_(setup.modes, setup.modes.grid().extents()),
        drift_(setup.modes, setup.drift, setup.model.fields.size(), setup.pruned, team,
               *setup.host),
        noise_(setup.modes, setup.noise, setup.model.fields.size(), setup.pruned, team,
               *setup.host) {
    for (const auto& c : setup.model.couplings) {
      if (c.field != c.source) couplings_.push_back({c.field, c.source, {setup.modes, c.op}});
    }
    for (const auto& c : setup.model.additive) {
      additive_.push_back({c.field, c.source, SymbolTable<T>::for_noise(setup.modes, c.op)});
    }
  }

  void from_real(std::size_t field, const double* values, T* state) override {
    transform_.analyze(values, state + field * length_);
  }
  void to_real(std::size_t field, const T* state, double* values) override {
    transform_.synthesize(state + field * length_, values);
  }

  void drift(const T* state, T* out) override {
    drift_.evaluate(state, nullptr, out);
    for (const auto& c : couplings_) {
      c.symbol.apply(team_, state + c.source * length_, out + c.field * length_, true);
    }
  }

  void additive_noise(const spde_draw& draw, std::size_t first, std::span<T> out) override {
    while (!out.empty()) {
      const auto part = out.first(std::min(out.size(), length_ - first % length_));
      bool written = false;
      for (const auto& c : additive_) {
        if (c.field != first / length_) continue;
        c.symbol.apply_to_noise(*setup_->host, draw, c.source, first % length_, part, written);
        written = true;
      }
      if (!written) std::fill(part.begin(), part.end(), T{0});
      first += part.size();
      out = out.subspan(part.size());
    }
  }

  void multiplicative_noise(const spde_draw& draw, const T* state, T* out) override {
    noise_.evaluate(state, &draw, out);
  }

  void recentre(T* state, double* offsets) override {
    for (std::size_t field = 0; field < setup_->model.fields.size(); ++field) {
      if (!setup_->model.is_shift_invariant(field)) continue;
      offsets[field] += 2 * static_cast<double>(std::exchange(state[field * length_], T{0}));
    }
  }

 private:
  struct Coupling {
    std::uint32_t field;
    std::uint32_t source;
    SymbolTable<T> symbol;
  };

  const Setup* setup_;
  spde::Team team_;
  std::size_t length_;
  GridTransform transform_;
  NonlinearTerms<T> drift_;
  NonlinearTerms<T> noise_;
  std::vector<Coupling> couplings_;
  std::vector<Coupling> additive_;
};

template <class T>
class System final : public spde::System<T> {
 public:
  System(const spde::Arguments& given, const spde::Model& model) : setup_(given, model) {
    for (std::size_t field = 0; field < model.fields.size(); ++field) {
      diagonal_.push_back(model.diagonal(field));
    }
  }

  [[nodiscard]] spde::Shape shape() const override {
    const Modes& modes = setup_.modes;
    const std::size_t length = modes.length() * diagonal_.size();
    const std::size_t tables =
        setup_.model.additive.size() + (diagonal_.size() > 1 ? setup_.model.couplings.size() : 0);
    return {SPDE_SYSTEM_DIAGONAL | SPDE_SYSTEM_NOISE_IN_PIECES, length, length / 2,
            modes.length() * (sizeof(double) + tables * sizeof(T)) +
                NonlinearTerms<T>::bytes(modes, setup_.drift, setup_.pruned) +
                NonlinearTerms<T>::bytes(modes, setup_.noise, setup_.pruned)};
  }
  [[nodiscard]] std::complex<double> symbol(std::size_t index) const override {
    const std::size_t count = setup_.modes.length() / 2;
    return setup_.modes.symbol(diagonal_[index / count], index % count);
  }
  [[nodiscard]] std::unique_ptr<spde::Workspace<T>> workspace(spde::Team team) const override {
    return std::make_unique<Workspace<T>>(setup_, team);
  }

 private:
  Setup setup_;
  std::vector<spde::Operator> diagonal_;
};

}  // namespace
}  // namespace spectral

SPDE_EXPORT(spde::discretization<spectral::System>({
    .name = "pseudo-spectral",
    .aliases = "ps",
    .summary = "Fourier modes, with products dealiased by padding",
    .manual = "On N points the modes up to K = floor((N-1)/2) are kept. A product of degree p is\n"
              "formed on at least (p+1) K + 1 points, which makes it exact. Noise is drawn in\n"
              "Fourier space. Every stepper is supported.",
    .parameters = {spde::text(
                       "transforms", "pruned",
                       "\"plain\" forms products with whole FFTW transforms: slower, as a check")
                       .one_of("pruned plain")},
    .is_default = true,
}))
