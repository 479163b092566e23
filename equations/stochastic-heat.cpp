// The stochastic heat equation:  dZ/dt = nu Lap Z + sqrt(2 D) Z eta
#include <spde/equation.hpp>

static void stochastic_heat(const spde::Arguments& given, spde::Equation& equation) {
  const double nu = given.real("nu");
  const double D = given.real("D");

  const auto Z = equation.field("Z", {.value = 1});
  equation.calculus(given.text("calculus") == "ito" ? SPDE_ITO : SPDE_STRATONOVICH);
  equation.rate(Z, nu * lap(Z) + std::sqrt(2 * D) * Z * equation.noise());
}

SPDE_EXPORT(spde::equation<stochastic_heat>({
    .name = "stochastic-heat",
    .aliases = "she",
    .summary = "The heat equation with multiplicative noise",
    .manual = "dZ/dt = nu Lap Z + sqrt(2 D) Z eta\nThe default start is Z = 1.",
    .parameters =
        {spde::real("nu", 1, "diffusion constant").above(0),
         spde::real("D", 0.1, "noise strength").at_least(0),
         spde::text("calculus", "ito", "how the noise is read").one_of("ito stratonovich")},
}))
