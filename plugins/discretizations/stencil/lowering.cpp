// A value lives on the sites, or half a cell ahead along some axes. A first derivative is the
// difference between neighbours, and so moves between the two; a second derivative stays.
#include "stencil/lowering.hpp"

namespace stencil {
namespace {

using pointwise::Edge;
using pointwise::Edges;
using pointwise::Operand;
using pointwise::Program;
using pointwise::Sum;
using spde::Derivative;
using spde::Expression;
using spde::Product;
using Kind = pointwise::Step::Kind;

/// Bit a is set for half a cell ahead along the grid's axis a.
using Place = std::uint32_t;
constexpr Place on_sites = 0;
constexpr Place anywhere = 7;

Place odd_axes(const Derivative& d) {
  return d.order[0] % 2 | d.order[1] % 2 << 1U | d.order[2] % 2 << 2U;
}

Place odd_axes(const spde::Operator& op) {
  Place axes = 0;
  for (const auto& term : op.terms()) axes |= odd_axes(term.first);
  return axes;
}

/// Splits off the outermost difference: the first derivatives, or else one second derivative.
std::pair<Derivative, Derivative> peel(Derivative inner) {
  Derivative outer;
  const bool is_odd = odd_axes(inner) != 0;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    if (is_odd || (outer == Derivative{} && inner.order[axis] > 0)) {
      outer.order[axis] = is_odd ? inner.order[axis] % 2 : 2;
    }
    inner.order[axis] -= outer.order[axis];
  }
  if (outer == Derivative{}) outer.laplacian_power = 1;
  inner.laplacian_power -= outer.laplacian_power;
  return {outer, inner};
}

/// Shared by the stages of a program, and by the programs.
struct Setting {
  const spde::Dynamics& dynamics;
  const spde::Grid& grid;
  Slope slope;
  Programs& programs;
  std::vector<spde::CallPointer> means{};
};

/// Lowers expressions for one state of the fields, and one time.
class Stage {
 public:
  Stage(Setting& setting, Program& program, std::uint32_t number = 0)
      : s_(&setting), program_(&program), number_(number), fields_(setting.dynamics.rates.size()) {}

  Operand field(std::uint32_t index) {
    if (!fields_[index]) {
      fields_[index] =
          program_->add({.kind = Kind::channel, .index = index, .edges = walls_of(index)});
    }
    return *fields_[index];
  }
  void set_field(std::uint32_t index, const Sum& value) {
    fields_[index] = program_->store(value, walls_of(index));
  }

  /// Part of a field's rate, whose outermost fluxes end at its walls.
  Sum rate(std::size_t field, const Expression& part) {
    return at(part, on_sites, &s_->dynamics.walls[field]);
  }

  Sum at(const Expression& e, Place place, const spde::Walls* walls = nullptr) {
    std::map<Derivative, Expression> arguments;
    Expression plain;
    Expression sum_of_derivatives;  // A function's argument has them inside its inputs.
    sum_of_derivatives += e;
    for (const auto& product : sum_of_derivatives.products()) {
      for (const auto& [derivative, coefficient] : product.op.terms()) {
        if (derivative == Derivative{}) {
          plain += Expression(product.with(coefficient));
        } else {
          const auto [outer, inner] = peel(derivative);
          arguments[outer] += Expression(product.with({coefficient, inner}));
        }
      }
    }
    Sum sum = products(plain, place);
    for (const auto& [outer, argument] : arguments) {
      sum.add(differentiate(outer, argument, place, walls));
    }
    return sum;
  }

 private:
  [[nodiscard]] std::size_t slot(std::size_t axis) const { return axis + 3 - s_->grid.dimensions; }

  Edges walls_of(std::uint32_t field) {
    Edges edges;
    for (std::size_t axis = 0; axis < s_->grid.dimensions && s_->dynamics.holds(SPDE_FEATURE_WALLS);
         ++axis) {
      for (std::size_t side = 0; side < 2 && s_->dynamics.has_walls(axis); ++side) {
        const spde::Wall& wall = s_->dynamics.walls[field][axis][side];
        Edge& edge = edges[slot(axis)][side];
        edge.kind = wall.kind == SPDE_WALL_NO_FLUX ? Edge::Kind::mirror
                    : wall.kind == SPDE_WALL_VALUE ? Edge::Kind::value
                                                   : Edge::Kind::slope;
        const Expression value = substitute(wall.value, [&](spde::Call call) {
          const bool is_across =
              call.operation == SPDE_OP_POSITION && call.index == static_cast<int>(axis);
          return is_across ? static_cast<double>(side) * s_->grid.length[axis]
                           : make_call(std::move(call));
        });
        if (value.is_constant()) edge.constant = value.constant();
        if (!value.is_constant()) edge.varying = program_->store(at(value, on_sites));
      }
    }
    return edges;
  }

  /// What keeps the total: the argument of a rate's outermost difference is mirrored in the wall.
  Edges closed_by(const spde::Walls& walls, const Derivative& outer,
                  const Expression& argument) const {
    const bool is_noise = argument.holds(spde::holds_noise);
    Edges edges;
    for (std::size_t axis = 0; axis < s_->grid.dimensions; ++axis) {
      for (std::size_t side = 0; side < 2 && (outer.order[axis] > 0 || outer.laplacian_power > 0);
           ++side) {
        const std::uint32_t wall = walls[axis][side].kind;
        Edge::Kind& kind = edges[slot(axis)][side].kind;
        if (wall == SPDE_WALL_NO_FLUX || (wall == SPDE_WALL_SLOPE && is_noise)) {
          kind = outer.order[axis] == 1 ? Edge::Kind::closed_link : Edge::Kind::mirror;
        } else if (wall == SPDE_WALL_VALUE && is_noise && outer.order[axis] == 1) {
          kind = Edge::Kind::half_link;
        }
      }
    }
    return edges;
  }

  /// An array for the sum, and a factor. One that has the right edges already is not copied.
  std::pair<Operand, double> scaled_array(const Sum& sum, const Edges& edges = {}) {
    if (sum.bends.empty() && sum.monomials.size() == 1 && sum.monomials[0].factors.size() == 1) {
      const Operand only = sum.monomials[0].factors[0];
      if (program_->steps[only.step].kind == Kind::noise) {
        return {program_->add({.sum = sum, .edges = edges}), 1};
      }
      if (edges == Edges{} ||
          (only == Operand{only.step} && program_->steps[only.step].edges == edges)) {
        return {only, sum.monomials[0].coefficient};
      }
    }
    return {program_->store(sum, edges), 1};
  }

  Sum differentiate(const Derivative& outer, const Expression& argument, Place place,
                    const spde::Walls* walls) {
    const Place odd = odd_axes(outer);
    const Edges edges = walls != nullptr ? closed_by(*walls, outer, argument) : Edges{};
    Sum value = at(argument, place ^ odd);
    Sum result;
    if (odd == 0) {
      const auto [centre, factor] = scaled_array(value, edges);
      for (std::size_t axis = 0; axis < s_->grid.dimensions; ++axis) {
        const double sign = outer.laplacian_power > 0 ? -1 : outer.order[axis] / 2.0;
        if (sign != 0) {
          result.bends.push_back(
              {centre, slot(axis), sign * factor / std::pow(s_->grid.spacing(axis), 2)});
        }
      }
      return result;
    }
    if (edges != Edges{} || !value.is_brief()) value = program_->store(value, edges);
    for (std::size_t axis = 0; axis < s_->grid.dimensions; ++axis) {
      if ((odd >> axis & 1U) == 0) continue;
      const std::int32_t ahead = (place >> axis & 1U) != 0 ? 1 : 0;
      const double weight = 1 / s_->grid.spacing(axis);
      value = Sum()
                  .add(value.shifted(slot(axis), ahead), weight)
                  .add(value.shifted(slot(axis), ahead - 1), -weight);
    }
    return value;
  }

  /// The mean over the sites around a place.
  Sum around(Sum value, Place place) {
    if (place != on_sites && !value.is_brief()) value = program_->store(value);
    for (std::size_t axis = 0; axis < 3; ++axis) {
      if ((place >> axis & 1U) != 0) {
        value = Sum().add(value, 0.5).add(value.shifted(slot(axis), 1), 0.5);
      }
    }
    return value;
  }

  /// The axes along which a factor has a value of its own on the links: it is a slope, or a noise.
  Place own_links(const spde::CallPointer& call) {
    if ((call->contents & SPDE_FEATURE_FORCING) != 0 || (call->contents & spde::holds_noise) != 0) {
      return anywhere;
    }
    if (!call->is_pointwise() && call->operation != spde::Call::auxiliary) return on_sites;
    if (!own_links_.contains(call)) {
      Place axes = 0;
      for (const auto& argument : call->arguments) axes |= own_links(argument);
      own_links_[call] = axes;
    }
    return own_links_[call];
  }
  Place own_links(const Expression& e) {
    Place axes = 0;
    for (const auto& product : e.products()) {
      axes |= odd_axes(product.op);
      for (const auto& input : product.inputs) {
        axes |= input.kind == SPDE_INPUT_VALUE ? odd_axes(input.op) : 0;
      }
      for (const auto& call : product.calls) axes |= own_links(call);
    }
    return axes;
  }

  /// A sum of products with a mere number before each.
  Sum products(const Expression& e, Place place) {
    // Products with the same factors on the link share the mean of the rest.
    std::vector<std::pair<Product, Expression>> groups;
    for (const auto& product : e.products()) {
      Product link{1.0, {}, {}, product.noise};
      Product rest{product.op};
      for (const auto& input : product.inputs) {
        (place == on_sites || (own_links(as_factor(input)) & place) != 0 ? link : rest)
            .inputs.push_back(input);
      }
      for (const auto& call : product.calls) {
        (place == on_sites || (own_links(call) & place) != 0 ? link : rest).calls.push_back(call);
      }
      auto like =
          std::ranges::find_if(groups, [&](const auto& g) { return g.first.has_factors_of(link); });
      if (like == groups.end()) like = groups.insert(like, {link, {}});
      like->second += Expression(rest);
    }
    Sum sum;
    for (const auto& [link, rest] : groups) {
      if (place != on_sites && !link.is_constant() && !rest.is_constant()) {
        s_->programs.has_uneven_flux = true;
      }
      Sum term = rest.is_constant() ? rest.constant()
                 : link.noise >= 0  ? amplitude(rest, place)
                                    : around(at(rest, on_sites), place);
      for (const auto& input : link.inputs) term = program_->multiply(term, factor(input, place));
      for (const auto& call : link.calls) term = program_->multiply(term, factor(call, place));
      if (link.noise >= 0) {
        term = program_->multiply(
            term,
            program_->add({.kind = Kind::noise, .index = static_cast<std::uint32_t>(link.noise)}));
      }
      sum.add(term);
    }
    return sum;
  }

  /// Of a link's noise: the root of the mean square, so that it balances the mean of a mobility.
  Sum amplitude(const Expression& e, Place place) {
    const Operand value = program_->store(at(e, on_sites));
    const Operand root =
        program_->apply(SPDE_OP_SQRT, around(program_->multiply(value, value), place));
    const Product& first = e.products()[0];
    const auto is_root = [](const spde::CallPointer& call) {
      return call->operation == SPDE_OP_CLIPPED_ROOT;
    };
    const bool has_one_sign = e.products().size() == 1 && first.inputs.empty() &&
                              std::ranges::all_of(first.calls, is_root);
    return program_->multiply(root, has_one_sign
                                        ? Sum(std::copysign(1.0, first.op.leading()))
                                        : Sum(program_->apply(SPDE_OP_SIGN, around(value, place))));
  }

  Sum squared_slope(const Expression& e, std::int32_t along) {
    const auto [centre, factor] = scaled_array(at(e, on_sites));
    Sum sum;
    for (std::size_t axis = 0; axis < s_->grid.dimensions; ++axis) {
      if (along != SPDE_ALL_AXES && static_cast<std::size_t>(along) != axis) continue;
      sum.bends.push_back(
          {centre, slot(axis), 0,
           std::pow(factor / s_->grid.spacing(axis), 2) / (s_->slope == Slope::standard ? 4 : 3)});
    }
    return sum;
  }

  Sum factor(const spde::Input& input, Place place) {
    const Expression value = Expression::field(input.field).under(input.op);
    if (input.kind == SPDE_INPUT_SQUARED_SLOPE) return squared_slope(value, input.axis);
    return input.op.is_identity() ? field(input.field) : at(value, place);
  }

  Sum factor(const spde::CallPointer& call, Place place) {
    if (!calls_.contains({call, place})) calls_[{call, place}] = lower(call, place);
    return calls_[{call, place}];
  }

  Sum lower(const spde::CallPointer& call, Place place) {
    const auto index = static_cast<std::uint32_t>(call->index);
    switch (call->operation) {
      case spde::Call::auxiliary: return at(call->arguments[0], place);
      case SPDE_OP_SQUARED_SLOPE:
        return around(squared_slope(call->arguments[0], call->index), place);
      case SPDE_OP_POSITION:
        return program_->add({Kind::position, static_cast<std::uint32_t>(slot(index))});
      case SPDE_OP_TIME: return program_->add({Kind::time, number_});
      case SPDE_OP_MEAN: return program_->add({Kind::mean, mean_number(call)});
      case SPDE_OP_PINNING:
        return program_->add(
            {Kind::pinning, index, {}, {}, {program_->store(at(call->arguments[0], on_sites))}});
      default: break;
    }
    if (!call->is_pointwise()) return program_->add({Kind::forcing, index});
    std::vector<Sum> arguments;
    for (const auto& argument : call->arguments) arguments.push_back(at(argument, place));
    return program_->apply(call, arguments);
  }

  std::uint32_t mean_number(const spde::CallPointer& call) {
    auto& known = s_->means;
    const auto found =
        std::ranges::find_if(known, [&](const auto& other) { return is_same(other, call); });
    if (found != known.end()) return static_cast<std::uint32_t>(found - known.begin());
    Program program;
    program.add_output(Stage(*s_, program).at(call->arguments[0], on_sites));
    s_->programs.means.push_back(std::move(program));
    s_->programs.is_mean_noisy.push_back((call->contents & spde::holds_noise) != 0);
    known.push_back(call);
    return static_cast<std::uint32_t>(known.size() - 1);
  }

  Setting* s_;
  Program* program_;
  std::uint32_t number_;
  std::vector<std::optional<Operand>> fields_;
  std::map<std::pair<spde::CallPointer, Place>, Sum> calls_;
  std::map<spde::CallPointer, Place> own_links_;
};

/// The outputs come last, so that a program may overwrite the state that it reads.
Program for_each_field(Setting& setting, const std::function<Expression(std::size_t)>& part) {
  Program program;
  Stage stage(setting, program);
  std::vector<Sum> outputs;
  for (std::size_t f = 0; f < setting.dynamics.rates.size(); ++f) {
    outputs.push_back(stage.rate(f, part(f)));
  }
  for (const auto& sum : outputs) program.add_output(sum);
  return program;
}

/// a = u + dt N(u) + w, and for Heun then (u + a + w + dt N(a)) / 2.
Program whole_step(Setting& setting, bool is_heun) {
  const spde::Dynamics& dynamics = setting.dynamics;
  Program program;
  Stage first(setting, program);
  Stage second(setting, program, 1);
  std::vector<Sum> kicks;
  std::vector<Sum> results;
  for (std::uint32_t f = 0; f < dynamics.rates.size(); ++f) {
    Sum& w = kicks.emplace_back(first.rate(f, dynamics.noise(f)));
    if (is_heun && !w.is_brief()) w = program.store(w);
    results.push_back(
        Sum().add(first.rate(f, dynamics.drift(f)), 1, 2).add(w, 1, 1).add(first.field(f)));
    if (is_heun) second.set_field(f, results[f]);
  }
  for (std::uint32_t f = 0; is_heun && f < results.size(); ++f) {
    results[f] = Sum().add(second.rate(f, dynamics.drift(f)), 0.5, 2).add(kicks[f], 0.5, 1);
    results[f].add(first.field(f), 0.5).add(second.field(f), 0.5);
  }
  for (const auto& sum : results) program.add_output(sum);
  return program;
}

}  // namespace

Programs::Programs(const spde::Dynamics& dynamics, const spde::Grid& grid, Slope slope) {
  Setting setting{dynamics, grid, slope, *this};
  // On a link, the parts of one noise's amplitude must stay together.
  const bool is_additive = !dynamics.has_multiplicative_noise();
  drift = for_each_field(setting, [&](std::size_t f) { return dynamics.drift(f); });
  additive =
      for_each_field(setting, [&](std::size_t f) { return is_additive ? dynamics.noise(f) : 0; });
  multiplicative =
      for_each_field(setting, [&](std::size_t f) { return is_additive ? 0 : dynamics.noise(f); });
  if (means.empty() && (is_additive || dynamics.calculus == SPDE_ITO)) {
    steps = {whole_step(setting, false), whole_step(setting, true)};
  }
}

}  // namespace stencil
