// Reads the shape of a model.
#include "stencil/setup.hpp"

namespace stencil {
namespace {

Nonlinearity translate(const Setup& setup, const std::vector<spde::Term>& terms,
                       FirstDifference first) {
  Nonlinearity result{
      pointwise::compile(setup.model, terms, setup.grid.dimensions, pointwise::Slopes::primitive),
      {},
      {}};
  for (const auto& c : result.program.channels) result.inner.push_back(make_taps(c.op, setup.grid));
  for (const auto& o : result.program.outputs) {
    result.outer.push_back(make_taps(o.op, setup.grid, first));
  }
  return result;
}

bool fuse_linear_part(const Setup& setup, Growth<double>& fused) {
  const spde::Grid& grid = setup.grid;
  spde::Operator rest = setup.model.diagonal(0);
  const auto extract = [&](const spde::Operator& op) {
    const auto found = rest.terms().find(op.terms().begin()->first);
    const double coefficient = found == rest.terms().end() ? 0 : found->second / op.leading();
    rest = rest - coefficient * op;
    return coefficient;
  };
  const double isotropic = extract(spde::Operator::laplacian());
  for (std::size_t axis = 0; axis < grid.dimensions; ++axis) {
    const auto partial = spde::Operator::partial(axis);
    fused.tension[axis + 3 - grid.dimensions] =
        (isotropic + extract(partial * partial)) / std::pow(grid.spacing(axis), 2);
  }
  return rest.is_zero();
}

std::optional<Growth<double>> fuse(const Setup& setup) {
  Growth<double> fused;
  if (setup.model.fields.size() != 1 || !fuse_linear_part(setup, fused)) return {};
  for (const auto& term : setup.model.drift) {
    if (term.callback != nullptr || !term.op.is_number()) return {};
    for (const auto& monomial : term.monomials) {
      const double coefficient = monomial.coefficient * term.op.on_constant();
      if (monomial.factors.empty()) {
        fused.constant += coefficient;
        continue;
      }
      const auto& input = setup.model.inputs[monomial.factors[0]];
      if (monomial.factors.size() > 1 || input.kind != SPDE_INPUT_SQUARED_SLOPE ||
          !input.op.is_identity()) {
        return {};
      }
      const auto weights = setup.squared_slope(input.axis).growth;
      for (std::size_t axis = 0; axis < 3; ++axis) {
        fused.growth[axis] += coefficient * weights[axis];
      }
    }
  }
  return fused;
}

}  // namespace

Setup::Setup(const spde::Arguments& given, const spde::Model& described, Slope form)
    : model(described),
      grid(given.grid()),
      host(&given.host()),
      slope(form),
      stride(spde::round_up(grid.sites(), 64)),
      white(1 / std::sqrt(grid.cell_volume())) {
  for (const auto& c : model.couplings) {
    linear.push_back({c.field, c.source, make_taps(c.op, grid)});
  }
  for (const auto& c : model.additive) {
    additive.push_back({c.field, c.source, make_taps(c.op, grid, FirstDifference::backward)});
    has_uncorrelated_noise = has_uncorrelated_noise && c.op.is_number();
  }
  drift = translate(*this, model.drift, FirstDifference::central);
  multiplicative = translate(*this, model.multiplicative, FirstDifference::backward);
  for (const auto* couplings : {&linear, &additive}) {
    for (const auto& c : *couplings) most_taps = std::max(most_taps, c.taps.size());
  }
  for (const auto* all :
       {&drift.inner, &drift.outer, &multiplicative.inner, &multiplicative.outer}) {
    for (const auto& taps : *all) most_taps = std::max(most_taps, taps.size());
  }
  if (given.boolean("fused")) fused = fuse(*this);
}

Growth<double> Setup::squared_slope(std::int32_t axis) const {
  Growth<double> weights;
  for (std::size_t a = 0; a < grid.dimensions; ++a) {
    if (axis != SPDE_ALL_AXES && static_cast<std::size_t>(axis) != a) continue;
    weights.growth[a + 3 - grid.dimensions] =
        1 / ((slope == Slope::standard ? 4 : 3) * std::pow(grid.spacing(a), 2));
  }
  return weights;
}

}  // namespace stencil
