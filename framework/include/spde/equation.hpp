// The SDK for equations: collects right-hand sides and encodes them as an spde_model.
#pragma once

#include <spde/expression.hpp>

namespace spde {

/// The default start of a field: a constant plus independent Gaussian numbers.
struct Start {
  double value = 0;
  double amplitude = 0;
};

namespace detail {

/// Evaluates a product that holds calls, over a block of sites.
class CallEvaluator {
 public:
  explicit CallEvaluator(Product product) {
    product.op = 1.0;
    root_ = compile(product, degree_);
  }
  [[nodiscard]] const std::vector<Input>& inputs() const { return inputs_; }
  [[nodiscard]] std::uint32_t degree() const { return degree_; }

  static void evaluate(const void* context, const double* const* arguments, std::uint64_t count,
                       double* out) noexcept {
    const auto& root = static_cast<const CallEvaluator*>(context)->root_;
    for (std::size_t site = 0; site < count; ++site) out[site] = value(root, arguments, site);
  }

 private:
  struct Node {
    double coefficient = 1;
    std::vector<std::size_t> inputs;
    std::vector<std::shared_ptr<const Call>> calls;
    std::vector<std::vector<std::vector<Node>>> sums;  // [call][argument][summand]
  };

  Node compile(const Product& product, std::uint32_t& degree) {
    Node node{product.op.on_constant(), {}, product.calls, {}};
    for (const auto& input : product.inputs) {
      const auto found = std::find(inputs_.begin(), inputs_.end(), input);
      node.inputs.push_back(static_cast<std::size_t>(found - inputs_.begin()));
      if (found == inputs_.end()) inputs_.push_back(input);
      degree += input.kind == SPDE_INPUT_SQUARED_SLOPE ? 2 : 1;
    }
    for (const auto& call : product.calls) {
      degree += call->degree;
      auto& sums = node.sums.emplace_back();
      for (const auto& argument : call->arguments) {
        std::uint32_t covered_by_the_call = 0;
        auto& sum = sums.emplace_back();
        for (const auto& p : argument.products()) sum.push_back(compile(p, covered_by_the_call));
      }
    }
    return node;
  }

  static double value(const Node& node, const double* const* inputs, std::size_t site) {
    double result = node.coefficient;
    for (const auto input : node.inputs) result *= inputs[input][site];
    for (std::size_t c = 0; c < node.calls.size(); ++c) {
      std::array<double, Call::max_arguments> arguments{};
      for (std::size_t a = 0; a < node.sums[c].size(); ++a) {
        for (const auto& summand : node.sums[c][a]) arguments[a] += value(summand, inputs, site);
      }
      result *= node.calls[c]->function({arguments.data(), node.sums[c].size()});
    }
    return result;
  }

  std::vector<Input> inputs_;
  std::uint32_t degree_ = 0;
  Node root_;
};

}  // namespace detail

/// The description that an equation plugin fills in.
class Equation {
 public:
  explicit Equation(std::uint32_t dimensions) : dimensions_(dimensions) {}

  [[nodiscard]] std::uint32_t dimensions() const { return dimensions_; }

  /// Declares a field.
  Expression field(std::string name, Start start = {}) {
    fields_.push_back({sizeof(spde_field), 0, keep(std::move(name)), start.value, start.amplitude});
    return Expression(Product{1.0, {Input{SPDE_INPUT_VALUE, detail::count(fields_) - 1}}});
  }
  /// Declares a new, independent white noise of unit strength.
  Expression noise() { return Expression(Product{1.0, {}, {}, noise_count_++}); }
  /// div(strength x a new vector of white noises).
  Expression conserved_noise(const Expression& strength = 1) {
    Expression sum;
    for (std::size_t axis = 0; axis < dimensions_; ++axis) {
      sum = sum + partial(axis, strength * noise());
    }
    return sum;
  }
  /// How multiplicative noise is read: SPDE_ITO (the default) or SPDE_STRATONOVICH.
  void calculus(std::uint32_t calculus) { calculus_ = calculus; }
  /// Reports a derived number, unless it is infinite or undefined for these parameters.
  void report(std::string name, double value, std::string help) {
    if (!std::isfinite(value)) return;
    scales_.push_back({sizeof(spde_scale), 0, keep(std::move(name)), keep(std::move(help)), value});
  }

  /// Adds `rate` to d(field)/dt.
  void rate(const Expression& field, const Expression& rate) {
    if (field.products().size() != 1 || !field.products()[0].is_linear() ||
        !field.products()[0].op.is_identity()) {
      throw std::logic_error("the first argument of Equation::rate must be a field");
    }
    const std::uint32_t target = field.products()[0].inputs[0].field;
    for (const Product& product : rate.products()) {
      if (product.is_linear()) {
        couplings_.push_back(
            {sizeof(spde_coupling), target, product.inputs[0].field, 0, encode(product.op)});
      } else if (product.calls.empty()) {
        const auto* monomial =
            keep(spde_monomial{sizeof(spde_monomial), detail::count(product.inputs),
                               encode(product.inputs), product.op.leading()});
        terms_.push_back({sizeof(spde_term), target, product.noise, 1, monomial, nullptr,
                          encode(product.op.normalised())});
      } else {
        const auto* evaluator = keep(detail::CallEvaluator(product));
        const auto* callback = keep(spde_callback{
            sizeof(spde_callback), evaluator->degree(), detail::count(evaluator->inputs()), 0,
            encode(evaluator->inputs()), evaluator, detail::CallEvaluator::evaluate});
        terms_.push_back(
            {sizeof(spde_term), target, product.noise, 0, nullptr, callback, encode(product.op)});
      }
    }
  }

  /// The C form, valid until this object changes or dies.
  const spde_model* model() {
    using detail::count;
    return keep(spde_model{sizeof(spde_model), calculus_, count(fields_), count(couplings_),
                           count(inputs_), count(terms_), static_cast<std::uint32_t>(noise_count_),
                           count(scales_), fields_.data(), couplings_.data(), inputs_.data(),
                           terms_.data(), scales_.data()});
  }

 private:
  template <class T>
  const T* keep(T value) {
    auto kept = std::make_shared<const T>(std::move(value));
    storage_.push_back(kept);
    return kept.get();
  }
  const char* keep(std::string text) { return keep<std::string>(std::move(text))->c_str(); }

  spde_operator encode(const Operator& op) {
    std::vector<spde_derivative> derivatives;
    for (const auto& [d, coefficient] : op.terms()) {
      derivatives.push_back({sizeof(spde_derivative),
                             {d.order[0], d.order[1], d.order[2]},
                             coefficient,
                             d.laplacian_power});
    }
    return {sizeof(spde_operator), detail::count(op.terms()), keep(std::move(derivatives))->data()};
  }

  const std::uint32_t* encode(const std::vector<Input>& inputs) {
    std::vector<std::uint32_t> indices;
    for (const auto& input : inputs) {
      const auto [entry, is_new] = input_indices_.try_emplace(input, detail::count(inputs_));
      if (is_new) {
        inputs_.push_back(
            {sizeof(spde_input), input.kind, input.field, input.axis, encode(input.op)});
      }
      indices.push_back(entry->second);
    }
    return keep(std::move(indices))->data();
  }

  std::uint32_t dimensions_;
  std::uint32_t calculus_ = SPDE_ITO;
  std::int32_t noise_count_ = 0;
  std::vector<spde_field> fields_;
  std::vector<spde_coupling> couplings_;
  std::vector<spde_input> inputs_;
  std::vector<spde_term> terms_;
  std::vector<spde_scale> scales_;
  std::map<Input, std::uint32_t> input_indices_;
  std::vector<std::shared_ptr<const void>> storage_;
};

/// An equation plugin, from a function that describes the equation for given arguments.
template <void (*describe)(const Arguments&, Equation&)>
Plugin equation(Declaration declaration) {
  static constexpr spde_equation_functions functions{
      sizeof(spde_equation_functions), 0,
      [](const spde_context* context, void** out, const spde_model** model, spde_error* error) {
        return detail::guarded(error, [&] {
          auto described = std::make_unique<Equation>(context->grid->dimensions);
          describe(Arguments(*context), *described);
          *model = described->model();
          *out = described.release();
        });
      },
      [](void* described) { delete static_cast<Equation*>(described); }};
  return {std::move(declaration), SPDE_EQUATION, &functions};
}

}  // namespace spde
