// Kuramoto-Sivashinsky:  dh/dt = -nu Lap h - kappa Lap^2 h + (lambda/2) |grad h|^2 + sqrt(2 D) eta
#include <spde/equation.hpp>

static void kuramoto_sivashinsky(const spde::Arguments& given, spde::Equation& equation) {
  const double nu = given.real("nu");
  const double kappa = given.real("kappa");
  const double lambda = given.real("lambda");
  const double D = given.real("D");

  // Without noise a flat surface never moves.
  const auto h = equation.field("h", {.amplitude = D == 0 ? 0.01 : 0});
  equation.rate(h, -nu * lap(h) - kappa * lap(lap(h)) + lambda / 2 * grad2(h) +
                       std::sqrt(2 * D) * equation.noise());
  equation.report("q_fastest", std::sqrt(nu / (2 * kappa)), "the most unstable wavenumber");
}

SPDE_EXPORT(spde::equation<kuramoto_sivashinsky>({
    .name = "kuramoto-sivashinsky",
    .aliases = "ks",
    .summary = "Kuramoto-Sivashinsky chaos, with or without noise",
    .manual = "dh/dt = -nu Lap h - kappa Lap^2 h + (lambda/2) |grad h|^2 + sqrt(2 D) eta\n"
              "With D = 0 the default start is random, with amplitude 0.01.",
    .parameters = {spde::real("nu", 1, "negative surface tension"),
                   spde::real("kappa", 1, "fourth-order damping").above(0),
                   spde::real("lambda", 1, "strength of lateral growth"),
                   spde::real("D", 0, "noise strength").at_least(0)},
}))
