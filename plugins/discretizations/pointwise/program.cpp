// Compiles terms into a program, merging those that share an outer operator.
#include "pointwise/program.hpp"

namespace pointwise {
namespace {

using Polynomial = std::vector<spde::Monomial>;

Polynomial times(const Polynomial& a, const Polynomial& b) {
  Polynomial product;
  for (const auto& left : a) {
    for (const auto& right : b) {
      auto& both = product.emplace_back(left);
      both.coefficient *= right.coefficient;
      both.factors.insert(both.factors.end(), right.factors.begin(), right.factors.end());
    }
  }
  return product;
}

class Compiler {
 public:
  Compiler(const spde::Model& model, std::size_t dimensions, Slopes slopes)
      : model_(&model), dimensions_(dimensions), slopes_(slopes) {}

  void add(const spde::Term& term) {
    Polynomial sum;
    std::uint32_t degree = 0;
    for (const auto& monomial : term.monomials) {
      Polynomial product{{monomial.coefficient, {}}};
      std::uint32_t fields = 0;
      for (const auto index : monomial.factors) {
        const auto& input = model_->inputs[index];
        const Polynomial factor = expand(input);
        // Multiplying out a power of a summed slope would take d^power monomials.
        product = times(product, monomial.factors.size() == 1 ? factor : alone(store(factor)));
        fields += input.kind == SPDE_INPUT_SQUARED_SLOPE ? 2 : 1;
      }
      sum.insert(sum.end(), product.begin(), product.end());
      degree = std::max(degree, fields);
    }
    if (term.callback != nullptr) {
      Program::Step step{.callback = term.callback};
      for (const auto index : std::span(term.callback->arguments, term.callback->argument_count)) {
        step.arguments.push_back(store(expand(model_->inputs[index])));
      }
      sum.push_back({1, {append(std::move(step))}});
      degree = std::max(degree, term.callback->degree);
    }
    if (term.noise != SPDE_NO_NOISE) {
      const auto source = model_->fields.size() + static_cast<std::size_t>(term.noise);
      sum = times(sum, alone(channel({SPDE_INPUT_VALUE, static_cast<std::uint32_t>(source)})));
      ++degree;
    }
    sum = times(sum, {{term.op.leading(), {}}});
    auto& group = groups_[{term.field, term.op.normalised()}];
    group.insert(group.end(), sum.begin(), sum.end());
    program_.degree = std::max(program_.degree, degree);
  }

  Program finish() {
    for (const auto& [target, polynomial] : groups_) {
      program_.outputs.push_back({target.first, target.second, program_.steps.size()});
      append({polynomial});
    }
    const auto renumber = [&](std::vector<std::uint32_t>& registers) {
      for (auto& r : registers) {
        if (r >= first_step) {
          r = r - first_step + static_cast<std::uint32_t>(program_.channels.size());
        }
      }
    };
    for (auto& step : program_.steps) {
      renumber(step.arguments);
      for (auto& monomial : step.polynomial) renumber(monomial.factors);
    }
    return program_;
  }

 private:
  // Steps are numbered from here until the number of channels is known.
  static constexpr std::uint32_t first_step = 1U << 30U;

  static Polynomial alone(std::uint32_t reg) { return {{1, {reg}}}; }

  std::uint32_t channel(const spde::Input& input) {
    auto& all = program_.channels;
    const auto index = std::find(all.begin(), all.end(), input) - all.begin();
    if (index == std::ssize(all)) all.push_back(input);
    return static_cast<std::uint32_t>(index);
  }
  std::uint32_t append(Program::Step step) {
    program_.steps.push_back(std::move(step));
    return first_step + static_cast<std::uint32_t>(program_.steps.size()) - 1;
  }
  /// A register that holds an expanded input.
  std::uint32_t store(const Polynomial& input) {
    return input[0].factors.size() == 1 ? input[0].factors[0] : append({input});
  }

  Polynomial expand(const spde::Input& input) {
    if (input.kind == SPDE_INPUT_VALUE || slopes_ == Slopes::primitive) {
      return alone(channel(input));
    }
    Polynomial squares;
    for (std::size_t axis = 0; axis < dimensions_; ++axis) {
      if (input.axis != SPDE_ALL_AXES && static_cast<std::size_t>(input.axis) != axis) continue;
      const auto slope = channel(
          {SPDE_INPUT_VALUE, input.field, SPDE_ALL_AXES, spde::Operator::partial(axis) * input.op});
      squares.push_back({1, {slope, slope}});
    }
    return squares;
  }

  const spde::Model* model_;
  std::size_t dimensions_;
  Slopes slopes_;
  Program program_;
  std::map<std::pair<std::uint32_t, spde::Operator>, Polynomial> groups_;
};

}  // namespace

Program compile(const spde::Model& model, const std::vector<spde::Term>& terms,
                std::size_t dimensions, Slopes slopes) {
  Compiler compiler(model, dimensions, slopes);
  for (const auto& term : terms) compiler.add(term);
  return compiler.finish();
}

}  // namespace pointwise
