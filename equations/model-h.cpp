// Model H: a binary fluid, whose composition phi is carried by an incompressible flow v.
#include <spde/equation.hpp>

static void model_h(const spde::Arguments& given, spde::Equation& equation) {
  const double M = given.real("M");
  const double nu = given.real("nu");
  const double T = given.real("T");

  const auto phi = equation.field("phi", {.amplitude = T == 0 ? 0.01 : 0});
  const auto v = equation.vector_field("v");
  const auto mu = equation.define(
      "mu", given.real("r") * phi + given.real("u") * pow(phi, 3) - given.real("kappa") * lap(phi));
  equation.rate(
      phi, -advect(v, phi) + M * lap(mu) + std::sqrt(2 * T * M) * div(equation.vector_noise()));
  equation.rate(v, project(-advect(v, v) + nu * lap(v) - phi * grad(mu) +
                           std::sqrt(2 * T * nu) * fraclap(equation.vector_noise(), 0.5)));
}

SPDE_EXPORT(spde::equation<model_h>({
    .name = "model-h",
    .summary = "A binary fluid with thermal noise",
    .manual = "dphi/dt = -v . grad phi + M Lap mu + sqrt(2 T M) div(eta)\n"
              "dv/dt = P[-v . grad v + nu Lap v - phi grad mu + sqrt(2 T nu) (-Lap)^(1/2) eta_v]\n"
              "mu = r phi + u phi^3 - kappa Lap phi, and P takes out the divergence.",
    .parameters = {spde::real("r", -1, "the mixture separates for r < 0"),
                   spde::real("u", 1, "quartic coupling").at_least(0),
                   spde::real("kappa", 1, "interface stiffness").above(0),
                   spde::real("M", 1, "mobility").above(0),
                   spde::real("nu", 1, "viscosity").above(0),
                   spde::real("T", 0.05, "temperature").at_least(0)},
}))
