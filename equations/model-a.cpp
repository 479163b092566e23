// Model A:  dphi/dt = kappa Lap phi - r phi - u phi^3 + sqrt(2 T) eta
#include <spde/equation.hpp>

static void model_a(const spde::Arguments& given, spde::Equation& equation) {
  const double r = given.real("r");
  const double u = given.real("u");
  const double kappa = given.real("kappa");
  const double T = given.real("T");

  const auto phi = equation.field("phi", {.amplitude = T == 0 ? 0.01 : 0});
  const auto mu = equation.define("mu", r * phi + u * pow(phi, 3) - kappa * lap(phi));
  equation.rate(phi, -mu + std::sqrt(2 * T) * equation.noise());
}

SPDE_EXPORT(spde::equation<model_a>({
    .name = "model-a",
    .aliases = "tdgl",
    .summary = "The relaxation of an order parameter that is not conserved",
    .manual = "dphi/dt = -mu + sqrt(2 T) eta,  mu = r phi + u phi^3 - kappa Lap phi\n"
              "With T = 0 the default start is random, with amplitude 0.01.",
    .parameters = {spde::real("r", -1, "the field orders for r < 0 and low T"),
                   spde::real("u", 1, "quartic coupling").at_least(0),
                   spde::real("kappa", 1, "interface stiffness").above(0),
                   spde::real("T", 0.05, "temperature").at_least(0)},
}))
