// Swift-Hohenberg:  du/dt = epsilon u - (1 + Lap)^2 u + g u^2 - u^3 + sqrt(2 D) eta
#include <spde/equation.hpp>

static void swift_hohenberg(const spde::Arguments& given, spde::Equation& equation) {
  const double epsilon = given.real("epsilon");
  const double g = given.real("g");
  const double D = given.real("D");

  const auto u = equation.field("u", {.amplitude = D == 0 ? 0.01 : 0});
  const auto detuning = u + lap(u);
  equation.rate(u, epsilon * u - (detuning + lap(detuning)) + g * pow(u, 2) - pow(u, 3) +
                       std::sqrt(2 * D) * equation.noise());
}

SPDE_EXPORT(spde::equation<swift_hohenberg>({
    .name = "swift-hohenberg",
    .aliases = "sh",
    .summary = "Stripes and hexagons of wavenumber 1",
    .manual = "du/dt = epsilon u - (1 + Lap)^2 u + g u^2 - u^3 + sqrt(2 D) eta\n"
              "With D = 0 the default start is random, with amplitude 0.01.",
    .parameters = {spde::real("epsilon", 0.1, "the distance from onset"),
                   spde::real("g", 0, "quadratic coupling, which favours hexagons"),
                   spde::real("D", 0, "noise strength").at_least(0)},
}))
