// dh/dt = nu Lap h - kappa Lap^2 h + (lambda/2) |grad h|^2 + sqrt(2 D) eta
#include <spde/equation.hpp>

static void describe(const spde::Arguments& given, spde::Equation& equation) {
  const double nu = given.real("nu");
  const double kappa = given.real("kappa");
  const double lambda = given.real("lambda");
  const double D = given.real("D");

  const auto h = equation.field("h");
  equation.rate(h, nu * lap(h) - kappa * lap(lap(h)) + lambda / 2 * grad2(h) +
                       std::sqrt(2 * D) * equation.noise());
}

SPDE_EXPORT(spde::equation<describe>({
    .name = "@plugin@",
    .summary = "Growth with surface tension and surface diffusion",
    .parameters = {spde::real("nu", 1, "surface tension"),
                   spde::real("kappa", 0.1, "surface diffusion").at_least(0),
                   spde::real("lambda", 2, "strength of lateral growth"),
                   spde::real("D", 1, "noise strength").at_least(0)},
}))
