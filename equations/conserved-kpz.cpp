// Villain-Lai-Das Sarma:  dh/dt = -Lap[kappa Lap h + (lambda/2) |grad h|^2] + sqrt(2 D) eta
#include <spde/equation.hpp>

static void conserved_kpz(const spde::Arguments& given, spde::Equation& equation) {
  const double kappa = given.real("kappa");
  const double lambda = given.real("lambda");
  const double D = given.real("D");

  const auto h = equation.field("h");
  const auto eta = given.boolean("conserved_noise") ? equation.conserved_noise() : equation.noise();
  equation.rate(h, -lap(kappa * lap(h) + lambda / 2 * grad2(h)) + std::sqrt(2 * D) * eta);
}

SPDE_EXPORT(spde::equation<conserved_kpz>({
    .name = "conserved-kpz",
    .aliases = "vlds villain-lai-das-sarma",
    .summary = "Conserved KPZ (Villain-Lai-Das Sarma)",
    .manual = "dh/dt = -Lap[kappa Lap h + (lambda/2) |grad h|^2] + sqrt(2 D) eta",
    .parameters = {spde::real("kappa", 1, "surface diffusion").above(0),
                   spde::real("lambda", 1, "strength of the conserved nonlinearity"),
                   spde::real("D", 1, "noise strength").at_least(0),
                   spde::boolean("conserved_noise", false, "use div(eta) in place of eta")},
}))
