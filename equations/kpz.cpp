// Kardar-Parisi-Zhang:  dh/dt = nu Lap h + (lambda/2) |grad h|^2 + sqrt(2 D) eta
#include <spde/equation.hpp>

static void kpz(const spde::Arguments& given, spde::Equation& equation) {
  const double nu = given.real("nu");
  const double lambda = given.real("lambda");
  const double D = given.real("D");

  const auto h = equation.field("h");
  equation.rate(h, nu * lap(h) + lambda / 2 * grad2(h) + std::sqrt(2 * D) * equation.noise());

  // The scales of Giada, Giacometti and Rossi, with |lambda| since h -> -h flips its sign.
  const double d = equation.dimensions();
  const double l = std::abs(lambda);
  const double height = std::pow(D / l, 1 / (d + 3));
  equation.report("A", D / nu, "D / nu; in 1D the stationary W^2 is A L / 12");
  equation.report("g", l * l * D / std::pow(nu, 3), "the coupling lambda^2 D / nu^3");
  equation.report("epsilon", D * std::pow(l, d) / std::pow(nu, d + 1), "the Reynolds number");
  equation.report("l_in", std::sqrt(std::pow(nu, d + 3) / D / std::pow(l, d + 2)), "inner length");
  equation.report("l_out", std::pow(D / l, 1 / (d + 1)), "outer length");
  equation.report("h_l", height, "typical height at scale l, over l^(2/(d+3))");
  equation.report("t_l", 1 / (l * height), "typical time at scale l, over l^(2 - 2/(d+3))");
}

SPDE_EXPORT(spde::equation<kpz>({
    .name = "kpz",
    .summary = "Kardar-Parisi-Zhang growth",
    .manual = "dh/dt = nu Lap h + (lambda/2) |grad h|^2 + sqrt(2 D) eta",
    .parameters = {spde::real("nu", 1, "surface tension").at_least(0),
                   spde::real("lambda", 3, "strength of lateral growth"),
                   spde::real("D", 1, "noise strength").at_least(0)},
}))
