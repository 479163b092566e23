// The algebra in which a right-hand side is written: sums of op[product of factors x noise].
#pragma once

#include <spde/operator.hpp>
#include <spde/plugin.hpp>

namespace spde {

class Expression;

/// With v = op[field]: v, or its squared slope.
struct Input {
  std::uint32_t kind = SPDE_INPUT_VALUE;
  std::uint32_t field = 0;
  std::int32_t axis = SPDE_ALL_AXES;
  Operator op = 1.0;

  friend auto operator<=>(const Input&, const Input&) = default;
};

/// A pointwise function that is no polynomial, applied to its arguments.
struct Call {
  static constexpr std::size_t max_arguments = 8;
  std::function<double(std::span<const double>)> function;
  std::vector<Expression> arguments;  // each in pointwise form
  std::uint32_t degree = 0;
};

/// op[inputs x calls x eta_noise].
struct Product {
  Operator op;
  std::vector<Input> inputs{};  // sorted
  std::vector<std::shared_ptr<const Call>> calls{};
  std::int32_t noise = SPDE_NO_NOISE;

  [[nodiscard]] bool is_constant() const {
    return inputs.empty() && calls.empty() && noise == SPDE_NO_NOISE;
  }
  /// True if this is an operator applied to a bare field.
  [[nodiscard]] bool is_linear() const {
    return inputs.size() == 1 && inputs[0].kind == SPDE_INPUT_VALUE && inputs[0].op.is_identity() &&
           calls.empty() && noise == SPDE_NO_NOISE;
  }
};

class Expression {
 public:
  static constexpr std::size_t max_products = 1000;
  static constexpr std::size_t max_degree = 16;

  Expression(double constant = 0) { add({constant}); }
  explicit Expression(Product product) { add(std::move(product)); }

  [[nodiscard]] const std::vector<Product>& products() const { return products_; }
  [[nodiscard]] bool is_constant() const {
    return products_.empty() || (products_.size() == 1 && products_[0].is_constant());
  }
  /// The value of a constant expression.
  [[nodiscard]] double constant() const {
    return products_.empty() ? 0 : products_[0].op.on_constant();
  }

  /// The same sum with a mere number before each product: derivatives of fields become inputs.
  [[nodiscard]] Expression pointwise() const {
    Expression result;
    for (Product product : products_) {
      if (product.is_linear()) {
        product.inputs[0].op = product.op.normalised();
        product.op = product.op.leading();
      } else if (!product.op.is_number()) {
        throw BadInput(
            "a derivative of a nonlinear or noisy term cannot stand inside a product or a "
            "function; write it out with the product rule");
      }
      result.products_.push_back(std::move(product));
    }
    return result;
  }

  /// Applies `op` to the whole expression.
  [[nodiscard]] Expression under(const Operator& op) const {
    Expression result;
    for (Product product : products_) {
      product.op = op * product.op;
      result.add(std::move(product));
    }
    return result;
  }

  friend Expression operator+(Expression a, const Expression& b) {
    for (const auto& product : b.products_) a.add(product);
    return a;
  }
  friend Expression operator-(const Expression& a) { return a.under(-1.0); }
  friend Expression operator-(const Expression& a, const Expression& b) { return a + -b; }
  friend Expression operator/(const Expression& a, double b) { return a.under(1 / b); }
  friend Expression operator*(const Expression& a, const Expression& b) {
    if (a.is_constant()) return b.under(a.constant());
    if (b.is_constant()) return a.under(b.constant());
    const Expression left = a.pointwise();
    const Expression right = b.pointwise();
    Expression result;
    for (const auto& first : left.products_) {
      for (const auto& second : right.products_) result.add(multiply(first, second));
    }
    return result;
  }

 private:
  static Product multiply(Product a, const Product& b) {
    if (a.noise >= 0 && b.noise >= 0) throw BadInput("a product of white noises has no meaning");
    a.op = a.op * b.op;
    a.noise = std::max(a.noise, b.noise);
    a.inputs.insert(a.inputs.end(), b.inputs.begin(), b.inputs.end());
    std::sort(a.inputs.begin(), a.inputs.end());
    a.calls.insert(a.calls.end(), b.calls.begin(), b.calls.end());
    if (a.inputs.size() + a.calls.size() > max_degree) {
      throw BadInput("a product has more than " + std::to_string(max_degree) + " factors");
    }
    return a;
  }

  void add(Product product) {
    if (product.is_constant()) product.op = product.op.on_constant();
    if (product.inputs.size() == 1 && product.inputs[0].kind == SPDE_INPUT_VALUE &&
        product.calls.empty() && product.noise == SPDE_NO_NOISE) {
      product.op = product.op * std::exchange(product.inputs[0].op, 1.0);
    }
    const auto like = std::find_if(products_.begin(), products_.end(), [&](const Product& other) {
      return other.inputs == product.inputs && other.calls == product.calls &&
             other.noise == product.noise;
    });
    if (like != products_.end()) {
      like->op = like->op + product.op;
      if (like->op.is_zero()) products_.erase(like);
    } else if (!product.op.is_zero()) {
      products_.push_back(std::move(product));
    }
    if (products_.size() > max_products) {
      throw BadInput("the expression expands to more than " + std::to_string(max_products) +
                     " terms");
    }
  }

  std::vector<Product> products_;
};

inline Expression partial(std::size_t axis, const Expression& e) {
  return e.under(Operator::partial(axis));
}
inline Expression dx(const Expression& e) { return partial(0, e); }
inline Expression dy(const Expression& e) { return partial(1, e); }
inline Expression dz(const Expression& e) { return partial(2, e); }
inline Expression lap(const Expression& e) { return e.under(Operator::laplacian()); }
/// (-Laplacian)^power e: multiplies the spectrum by |q|^(2 power).
inline Expression fraclap(const Expression& e, double power) {
  return e.under(Operator::fractional(power));
}

/// The squared slope along one axis, or summed over all, in the discretization's own form.
inline Expression grad2(const Expression& e, std::int32_t axis = SPDE_ALL_AXES) {
  if (e.is_constant()) return 0;
  const Product& first = e.products()[0];
  if (e.products().size() != 1 || !first.is_linear()) {
    throw BadInput("a squared slope takes one field, or derivatives of one field");
  }
  const double scale = first.op.leading();
  const Input slope{SPDE_INPUT_SQUARED_SLOPE, first.inputs[0].field, axis, first.op.normalised()};
  return Expression(Product{scale * scale, {slope}});
}

/// function(arguments...) at each site, dealiased like a product of `degree` fields. The function
/// is called on many threads at once, and must not throw.
inline Expression pointwise(std::function<double(std::span<const double>)> function,
                            const std::vector<Expression>& arguments, std::uint32_t degree) {
  if (arguments.size() > Call::max_arguments) throw BadInput("a function has too many arguments");
  auto call = std::make_shared<Call>(Call{std::move(function), {}, degree});
  std::vector<double> constants;
  for (const auto& argument : arguments) {
    for (const auto& product : argument.products()) {
      if (product.noise >= 0) throw BadInput("a function of white noise has no meaning");
    }
    if (argument.is_constant()) constants.push_back(argument.constant());
    call->arguments.push_back(argument.pointwise());
  }
  if (constants.size() == arguments.size()) return call->function(constants);
  return Expression(Product{1.0, {}, {call}});
}

}  // namespace spde
