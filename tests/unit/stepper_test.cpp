// The steppers' orders, and what they do with noise.
#include <fmt/core.h>

#include "catch.hpp"
#include "fixture.hpp"
#include "integration/steppers/weights.hpp"

using namespace spde;

namespace {

std::string problem(const std::string& rhs, const std::string& scheme, const std::string& stepper,
                    double dt) {
  return fmt::format(
      "equation = {{name = 'expression', rhs.h = '{}'}}\ndiscretization.name = '{}'\ngrid = "
      "{{points = 16, length = 16}}\n"
      "time = {{end = 1, step = {}, stepper = '{}'}}\nsampling.times = [1]\n"
      "initial.expression = 'sin(2*pi*x/L) + cos(4*pi*x/L)/2'",
      rhs, scheme, dt, stepper);
}

}  // namespace

TEST_CASE("each stepper shows its order on a nonlinear problem") {
  using Row = std::tuple<std::string, std::string, int>;
  const auto [scheme, stepper, order] = GENERATE(
      Row{"ps", "euler", 1}, Row{"ps", "heun", 2}, Row{"ps", "etd1", 1}, Row{"ps", "etd2", 2},
      Row{"ps", "etdrk4", 4}, Row{"ls", "euler", 1}, Row{"st", "heun", 2});
  const std::string rhs =
      GENERATE("lap(h)/2 + grad2(h)", "lap(h)/2 + dx(dx(dx(h)))/4 + h*dx(h) - h^3/3");
  // Another method supplies the limit, so that a stepper cannot converge to a wrong equation.
  const Field limit =
      final_field(problem(rhs, scheme, scheme == "ps" && stepper != "etdrk4" ? "etdrk4" : "heun",
                          stepper == "etdrk4" ? 2e-6 : 1e-4));
  const double coarse = relative_distance(final_field(problem(rhs, scheme, stepper, 0.05)), limit);
  const double fine = relative_distance(final_field(problem(rhs, scheme, stepper, 0.025)), limit);
  const double measured = std::log2(coarse / fine);
  INFO(scheme << " " << stepper << " " << rhs << ": " << measured);
  CHECK(std::abs(measured - order) < 0.12);
}

TEST_CASE("exponential steppers carry a dispersive wave exactly, in one step") {
  const std::string stepper = GENERATE("etd1", "etd2", "etdrk4");
  const Field h = final_field(problem("0.3*lap(h) + 5*dx(dx(dx(h)))", "ps", stepper, 1));
  Field exact(16);
  const double q = Grid().wavenumber(0, 1) / 16;
  for (std::size_t i = 0; i < exact.size(); ++i) {
    const auto x = static_cast<double>(i);
    exact[i] = std::exp(-0.3 * q * q) * std::sin(q * x - 5 * q * q * q) +
               std::exp(-1.2 * q * q) * std::cos(2 * q * x - 40 * q * q * q) / 2;
  }
  CHECK(relative_distance(h, exact) < 1e-13);
}

TEST_CASE("a step that composes two draws lands where two half steps do") {
  using Row = std::pair<std::string, std::string>;
  const auto [stepper, rhs] =
      GENERATE(Row{"etd1", "lap(h) + dx(dx(dx(h))) + eta"}, Row{"etd2", "lap(h) + div(eta)"},
               Row{"etdrk4", "lap(h) + dx(h) + eta"}, Row{"euler", "eta"}, Row{"heun", "eta"});
  const std::string toml = problem(rhs, "ps", stepper, 0.25);
  CHECK(relative_distance(final_field(toml, {1, 2}), final_field(toml, {2, 1})) < 1e-13);
  CHECK(relative_distance(final_field(toml, {1, 1}), final_field(toml, {2, 1})) > 0.1);
}

TEST_CASE("the stages of a step share one draw of noise") {
  // For dh = -h dt + dW, Heun's step is (1 - dt + dt^2/2) h + (1 - dt/2) dW, and Euler's (1 - dt) h
  // + dW.
  const std::string scheme = GENERATE("ps", "st");
  const Field start = final_field(problem("0", scheme, "euler", 1));
  const Field kick = final_field(problem("-h + eta", scheme, "euler", 1));
  Field exact(start.size());
  for (std::size_t i = 0; i < exact.size(); ++i) exact[i] = (start[i] + kick[i]) / 2;
  CHECK(relative_distance(final_field(problem("-h + eta", scheme, "heun", 1)), exact) < 1e-14);
}

TEST_CASE("the phi functions agree with their integrals") {
  std::mt19937 random(6);
  for (int trial = 0; trial < 200; ++trial) {
    const Field r = random_field(2, random);
    const auto z = std::polar(std::pow(10, 3 * r[0] - 2), 3.2 * r[1]);
    // phi_3(z) = integral from 0 to 1 of exp((1 - s) z) s^2 / 2, by Simpson's rule.
    constexpr int intervals = 4000;
    std::complex<double> third;
    for (int i = 1; i <= intervals; ++i) {
      const double s = static_cast<double>(i) / intervals;
      third +=
          (i == intervals ? 1 : 2 + 2 * (i % 2)) * s * s / (6 * intervals) * std::exp((1 - s) * z);
    }
    const auto phi = phi_functions(z);
    CHECK(std::abs(phi[2] / third - 1.0) < 1e-11);
    CHECK(std::abs((1.0 + z * phi[0]) - std::exp(z)) < 1e-14 * (1 + std::abs(std::exp(z))));
  }
}
