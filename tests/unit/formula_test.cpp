// The vector kernels against libm, and the fused path against the plain one on random formulas.
#include <fmt/format.h>

#include "catch.hpp"
#include "fixture.hpp"

namespace {

struct FunctionCase {
  const char* formula;
  double (*exact)(double, double);
};

/// Evenly in the logarithm over all normal numbers, and densely where functions bend.
Field arguments(std::mt19937& random, bool is_single) {
  Field x = random_field(6000, random);
  for (std::size_t i = 0; i < x.size(); ++i) {
    const double reach = i % 3 == 0 ? 4 : i % 3 == 1 ? 18 : is_single ? 120 : 1000;
    x[i] = (i % 2 == 0 ? 1 : -1) * std::exp2(reach * x[i]);
    if (is_single) x[i] = static_cast<float>(x[i]);
  }
  std::ranges::copy(std::array{0.0, 1.0, -1.0, 0.5, 2.0}, x.begin());
  return x;
}

class FormulaMaker {
 public:
  FormulaMaker(std::mt19937& random, bool is_polynomial)
      : random_(&random), is_polynomial_(is_polynomial) {}

  std::string operator()(int depth) {
    if (depth == 0) return pick({"u", "v", "u", "v", "0.7", is_polynomial_ ? "u" : "sin(x)", "t"});
    const std::string a = (*this)(depth - 1);
    const std::string b = (*this)(static_cast<int>((*random_)() % depth));
    const std::string shape =
        (*random_)() % 4 == 0 && !is_polynomial_
            ? pick({"sin({0})", "tanh({0})", "max({0}, {1})", "({0})/(2 + cos({1}))", "mean({0})"})
            : pick({"({0} + {1})", "({0})*({1})", "dx({0})", "lap({0})/9", "grad2({0})/4",
                    "div(({0})*grad({1}))/4"});
    return fmt::format(fmt::runtime(shape), a, b);
  }

  std::string pick(std::initializer_list<const char*> choices) {
    return choices.begin()[(*random_)() % choices.size()];
  }

 private:
  std::mt19937* random_;
  bool is_polynomial_;
};

}  // namespace

TEST_CASE("the vector functions equal libm's over their whole range") {
#define OF_ONE(name)                                           \
  FunctionCase {                                               \
#name "(u)", [](double u, double) { return std::name(u); } \
  }
  const auto function =
      GENERATE(OF_ONE(sin), OF_ONE(cos), OF_ONE(tan), OF_ONE(asin), OF_ONE(acos), OF_ONE(atan),
               OF_ONE(sinh), OF_ONE(cosh), OF_ONE(tanh), OF_ONE(exp), OF_ONE(log), OF_ONE(sqrt),
               OF_ONE(erf), OF_ONE(floor), OF_ONE(abs),
               FunctionCase{"sech(u)", [](double u, double) { return 1 / std::cosh(u); }},
               FunctionCase{"pow(u, v)", [](double u, double v) { return std::pow(u, v); }},
               FunctionCase{"atan2(u, v)", [](double u, double v) { return std::atan2(u, v); }});
#undef OF_ONE
  const bool is_single = GENERATE(false, true);
  CAPTURE(function.formula, is_single);
  const auto plan = simulate(
      fmt::format("equation = {{name = 'expression', rhs = {{u = '0', v = '0', w = '{}'}}}}\n"
                  "discretization = {{name = 'st', precision = '{}'}}\n"
                  "grid.points = 6000\ntime = {{end = 1, step = 1}}",
                  function.formula, is_single ? "single" : "double"));
  std::mt19937 random(6);
  const Field u = arguments(random, is_single);
  Field v = random_field(u.size(), random);
  for (double& value : v) value = static_cast<float>(3 * value);
  const double unit = is_single ? 0x1p-23 : 0x1p-52;
  const double tiny = is_single ? 1e-37 : 1e-307;
  const bool is_power = function.formula[0] == 'p';
  const bool has_zeros =
      std::string_view("sin(u) cos(u)").find(function.formula) != std::string_view::npos;
  on_each_instruction_set([&] {
    const Field w = drift_of(*plan, {u, v, Field(u.size())})[2];
    std::size_t wrong = 0;
    for (std::size_t i = 0; i < u.size(); ++i) {
      const double exact =
          is_single ? static_cast<float>(function.exact(u[i], v[i])) : function.exact(u[i], v[i]);
      // A power inherits the rounding of its logarithm, and a sine that of its reduced argument.
      const double scale = is_power    ? std::abs(exact) * (1 + std::abs(std::log(std::abs(exact))))
                           : has_zeros ? std::min(1.0, std::abs(exact) + std::abs(u[i]))
                                       : std::abs(exact);
      const bool is_close = w[i] == exact || (std::isnan(exact) && std::isnan(w[i])) ||
                            std::abs(w[i] - exact) <= 8 * unit * scale + tiny;
      // Beyond 1, or off it at u = 0, sqrt(1 - cos(u)) would go wrong.
      const bool is_bounded = !has_zeros || (!(std::abs(w[i]) > 1) && (u[i] != 0 || w[i] == exact));
      if (!(is_close && is_bounded) && wrong++ == 0) {
        FAIL_CHECK(fmt::format("at {}, {}: {} for {}", u[i], v[i], w[i], exact));
      }
    }
    CHECK(wrong == 0);
  });
}

TEST_CASE("on random formulas, the fused path equals the plain one on each instruction set") {
  std::mt19937 random(7);
  for (std::size_t trial = 0; trial < 120; ++trial) {
    const bool is_spectral = trial % 4 == 3;
    FormulaMaker make(random, is_spectral);
    const std::string u = make(3) + make.pick({"", " + eta", " + v*eta", " + div(v*eta)"});
    const std::string v = make(2);
    const std::string grid = make.pick({"37", "9000", "[5, 19]", "[150, 64]", "[6, 7, 17]"});
    const std::string walls =
        is_spectral ? "" : make.pick({"", "x = 'no-flux'", "x = {value = 't'}"});
    const std::string stepper = make.pick({"euler", "heun"});
    const auto toml = [&](const char* keys) {
      return fmt::format(
          "equation = {{name = 'expression', rhs = {{u = '{}', v = '{}'}}}}\n"
          "discretization = {{name = '{}'{}}}\ngrid.points = {}\nboundary = {{{}}}\n"
          "time = {{end = 3e-4, step = 1e-4, stepper = '{}'}}\ninitial.amplitude = 0.2",
          u, v,
          is_spectral      ? "ps"
          : trial % 2 == 0 ? "st"
                           : "ls",
          keys, grid, walls, stepper);
    };
    CAPTURE(toml(""));
    on_each_instruction_set([&] {
      const Field plain =
          final_field(toml(is_spectral ? ", transforms = 'plain'" : ", fused = false"));
      CHECK(relative_distance(final_field(toml("")), plain) < 1e-12);
    });
  }
}
