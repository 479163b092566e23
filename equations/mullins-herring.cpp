// Mullins-Herring:  dh/dt = -kappa Lap^2 h + sqrt(2 D) eta
#include <spde/equation.hpp>

static void mullins_herring(const spde::Arguments& given, spde::Equation& equation) {
  const double kappa = given.real("kappa");
  const double D = given.real("D");

  const auto h = equation.field("h");
  equation.rate(h, -kappa * lap(lap(h)) + std::sqrt(2 * D) * equation.noise());
}

SPDE_EXPORT(spde::equation<mullins_herring>({
    .name = "mullins-herring",
    .aliases = "mh",
    .summary = "Mullins-Herring growth with surface diffusion",
    .manual = "dh/dt = -kappa Lap^2 h + sqrt(2 D) eta",
    .parameters = {spde::real("kappa", 1, "surface diffusion").above(0),
                   spde::real("D", 1, "noise strength").at_least(0)},
}))
