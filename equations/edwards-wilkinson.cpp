// Edwards-Wilkinson:  dh/dt = nu Lap h + sqrt(2 D) eta
#include <spde/equation.hpp>

static void edwards_wilkinson(const spde::Arguments& given, spde::Equation& equation) {
  const double nu = given.real("nu");
  const double D = given.real("D");

  const auto h = equation.field("h");
  equation.rate(h, nu * lap(h) + std::sqrt(2 * D) * equation.noise());
  equation.report("A", D / nu, "D / nu; in 1D the stationary W^2 is A L / 12");
}

SPDE_EXPORT(spde::equation<edwards_wilkinson>({
    .name = "edwards-wilkinson",
    .aliases = "ew",
    .summary = "Edwards-Wilkinson growth: KPZ without its nonlinear term",
    .manual = "dh/dt = nu Lap h + sqrt(2 D) eta",
    .parameters = {spde::real("nu", 1, "surface tension").above(0),
                   spde::real("D", 1, "noise strength").at_least(0)},
}))
