// Cahn-Hilliard-Cook:  dphi/dt = Lap[r phi + u phi^3 - kappa Lap phi] + sqrt(2 D) div(eta)
#include <spde/equation.hpp>

static void cahn_hilliard_cook(const spde::Arguments& given, spde::Equation& equation) {
  const double r = given.real("r");
  const double u = given.real("u");
  const double kappa = given.real("kappa");
  const double D = given.real("D");

  const auto phi = equation.field("phi", {.amplitude = D == 0 ? 0.01 : 0});
  equation.rate(phi, lap(r * phi + u * phi * phi * phi - kappa * lap(phi)) +
                         std::sqrt(2 * D) * equation.conserved_noise());
}

SPDE_EXPORT(spde::equation<cahn_hilliard_cook>({
    .name = "cahn-hilliard-cook",
    .aliases = "chc model-b",
    .summary = "Phase separation with conserved thermal noise",
    .manual = "dphi/dt = Lap[r phi + u phi^3 - kappa Lap phi] + sqrt(2 D) div(eta)\n"
              "With D = 0 the default start is random, with amplitude 0.01.",
    .parameters = {spde::real("r", -1, "the mixture separates for r < 0"),
                   spde::real("u", 1, "quartic coupling").at_least(0),
                   spde::real("kappa", 1, "interface stiffness").above(0),
                   spde::real("D", 0.05, "temperature").at_least(0)},
}))
