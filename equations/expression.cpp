// Any equation, typed as text: translates formulas into the algebra that compiled equations use.
#include <numbers>
#include <spde/equation.hpp>
#include <spde/formula.hpp>

namespace {

using spde::BadInput;
using spde::Expression;
using spde::Formula;

/// An error that already knows its column.
struct Located {
  std::size_t column;
  std::string cause;
};

bool is_noise(const std::string& name) {
  return name.starts_with("eta") && (name.size() == 3 || name[3] == '_' ||
                                     name.find_first_not_of("0123456789", 3) == std::string::npos);
}

class Translator {
 public:
  Translator(spde::Equation& equation, std::uint32_t degree)
      : equation_(&equation), degree_(degree) {}

  void define(const std::string& name, const Expression& value, const std::string& key) {
    const auto is_letter = [](unsigned char c) { return std::isalnum(c) != 0 || c == '_'; };
    if (name.empty() || std::isdigit(static_cast<unsigned char>(name[0])) != 0 ||
        !std::all_of(name.begin(), name.end(), is_letter)) {
      throw BadInput("\"" + name + "\" is no name: use letters, digits and \"_\"", key);
    }
    if (is_noise(name) || !names_.emplace(name, value).second) {
      throw BadInput("\"" + name + "\" already names a noise, a field, a parameter or pi", key);
    }
  }

  void add_rate(const std::string& field, const std::string& text) {
    try {
      equation_->rate(names_.at(field), translate(spde::parse_formula(text)));
    } catch (const Located& error) {
      throw BadInput(spde::point_at(text, error.column, error.cause), "rhs." + field);
    } catch (const BadInput& error) {
      throw BadInput(error.what(), "rhs." + field);
    }
  }

 private:
  Expression translate(const Formula& node) {
    try {
      Expression result = combine(node);
      for (const auto& product : result.products()) {
        if (!std::isfinite(product.op.leading())) throw BadInput("the value here is not finite");
      }
      return result;
    } catch (const BadInput& error) {
      throw Located{node.column, error.what()};
    }
  }

  Expression combine(const Formula& node) {
    using enum Formula::Kind;
    if (node.kind == call && node.name == "div") return divergence(node);
    std::vector<Expression> x;
    for (const auto& operand : node.operands) x.push_back(translate(operand));
    switch (node.kind) {
      case number: return node.number;
      case name: return look_up(node.name);
      case call: return apply(node.name, x);
      case add: return x[0] + x[1];
      case subtract: return x[0] - x[1];
      case multiply: return x[0] * x[1];
      case divide: return x[1].is_constant() ? x[0] / x[1].constant() : x[0] * raise(x[1], -1);
      case power: return raise(x[0], x[1]);
      case negate: break;
    }
    return -x[0];
  }

  Expression look_up(const std::string& name) {
    if (is_noise(name)) {
      const auto [entry, is_new] = noises_.try_emplace(name + component_);
      if (is_new) entry->second = equation_->noise();
      return entry->second;
    }
    if (names_.contains(name)) return names_.at(name);
    std::string known;
    for (const auto& entry : names_) known += entry.first + ", ";
    throw BadInput("unknown name \"" + name + "\"; the names are " + known +
                   "and eta for noise. Add a number to equation.parameters");
  }

  /// div(g*eta) = sum_i d_i(g eta_i): inside it each noise stands for a vector of noises.
  Expression divergence(const Formula& node) {
    if (node.operands.size() != 1 || !component_.empty()) {
      throw BadInput("div takes one argument, with no other div inside");
    }
    Expression sum;
    for (std::size_t axis = 0; axis < equation_->dimensions(); ++axis) {
      component_ = "." + std::to_string(axis);
      const Expression flux = translate(node.operands[0]);
      for (const auto& product : flux.products()) {
        if (product.noise == SPDE_NO_NOISE) {
          throw BadInput("div takes only noise, as in div(g*eta); for a flux use dx, dy and dz");
        }
      }
      sum = sum + partial(axis, flux);
    }
    component_.clear();
    return sum;
  }

  [[nodiscard]] Expression raise(const Expression& base, const Expression& exponent) const {
    const double n = exponent.constant();
    if (!base.is_constant() && exponent.is_constant() && n >= 0 && n == std::floor(n) &&
        n <= Expression::max_degree) {
      Expression result = 1;
      for (int i = 0; i < static_cast<int>(n); ++i) result = result * base;
      return result;
    }
    return spde::pointwise([](auto x) { return std::pow(x[0], x[1]); }, {base, exponent}, degree_);
  }

  [[nodiscard]] Expression apply(const std::string& name, const std::vector<Expression>& x) const {
    const bool is_binary = name == "pow" || name == "min" || name == "max" || name == "fraclap";
    if (x.size() != (is_binary ? 2U : 1U)) {
      throw BadInput(name + (is_binary ? " takes two arguments" : " takes one argument"));
    }
    if (name == "lap") return lap(x[0]);
    if (name == "grad2") return grad2(x[0]);
    if (name == "pow") return raise(x[0], x[1]);
    if (name == "min") return pointwise([](auto v) { return std::min(v[0], v[1]); }, x, degree_);
    if (name == "max") return pointwise([](auto v) { return std::max(v[0], v[1]); }, x, degree_);
    if (name == "fraclap") {
      if (!x[1].is_constant()) throw BadInput("the power of the Laplacian must be a number");
      return fraclap(x[0], x[1].constant());
    }
    for (std::uint32_t axis = 0; axis < 3; ++axis) {
      const std::string letter(1, "xyz"[axis]);
      if (name != "d" + letter && name != "grad2" + letter) continue;
      if (axis >= equation_->dimensions()) throw BadInput("the grid has no axis " + letter);
      return name[0] == 'd' ? partial(axis, x[0]) : grad2(x[0], static_cast<int>(axis));
    }
    if (const auto function = spde::elementary_function(name)) {
      return pointwise([function](auto v) { return function(v[0]); }, x, degree_);
    }
    throw BadInput("unknown function \"" + name + "\"; `spde describe expression` lists them");
  }

  spde::Equation* equation_;
  std::uint32_t degree_;
  std::map<std::string, Expression> names_{{"pi", std::numbers::pi}};
  std::map<std::string, Expression> noises_;
  std::string component_;
};

void expression(const spde::Arguments& given, spde::Equation& equation) {
  const auto fields = given.keys("rhs");
  const auto formulas = given.texts("rhs");
  const auto names = given.keys("parameters");
  const auto values = given.reals("parameters");
  if (fields.empty()) {
    throw BadInput("add a formula for each field under [equation.rhs], as h = \"lap(h) + eta\"",
                   "rhs");
  }

  Translator translator(equation, static_cast<std::uint32_t>(given.integer("dealias_degree")));
  for (const auto& field : fields) translator.define(field, equation.field(field), "rhs." + field);
  for (std::size_t i = 0; i < names.size(); ++i) {
    translator.define(names[i], values[i], "parameters." + names[i]);
  }
  equation.calculus(given.text("calculus") == "ito" ? SPDE_ITO : SPDE_STRATONOVICH);
  for (std::size_t i = 0; i < fields.size(); ++i) translator.add_rate(fields[i], formulas[i]);
}

}  // namespace

SPDE_EXPORT(spde::equation<expression>({
    .name = "expression",
    .summary = "Any equation, typed as text",
    .manual =
        "Each entry of [equation.rhs] declares a field and gives its rate of change:\n"
        "  h = \"nu*lap(h) + lambda/2*grad2(h) + sqrt(2*D)*eta\"\n"
        "Arithmetic:  + - * / ^ and parentheses; pi\n"
        "Operators:   dx dy dz lap, and fraclap(u, p) for (-Lap)^p u; they nest\n"
        "Slopes:      grad2 grad2x grad2y grad2z, in the discretization's own form\n"
        "Functions:   sin cos tan asin acos atan sinh cosh tanh sech exp log sqrt abs sign\n"
        "             pow min max\n"
        "Noise:       eta, eta1, eta2, eta_name: independent unit white noises. One name is\n"
        "             one noise, in all formulas. g*eta is multiplicative, div(g*eta) conserved.",
    .parameters = {spde::text_table("rhs", "for each field, the formula of its rate of change"),
                   spde::real_table("parameters", "named numbers for use in the formulas"),
                   spde::text("calculus", "ito", "how multiplicative noise is read")
                       .one_of("ito stratonovich"),
                   spde::integer("dealias_degree", 3,
                                 "a function is padded like a product of this many fields")
                       .at_least(1)
                       .at_most(16)},
}))
