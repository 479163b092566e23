// KPZ with noise of spectrum 2 D |q|^(-2 rho), white in time.
#include <spde/equation.hpp>

static void correlated_kpz(const spde::Arguments& given, spde::Equation& equation) {
  const double nu = given.real("nu");
  const double lambda = given.real("lambda");
  const double D = given.real("D");

  const auto h = equation.field("h");
  const auto eta = fraclap(equation.noise(), -given.real("rho") / 2);
  equation.rate(h, nu * lap(h) + lambda / 2 * grad2(h) + std::sqrt(2 * D) * eta);
}

SPDE_EXPORT(spde::equation<correlated_kpz>({
    .name = "correlated-kpz",
    .summary = "KPZ with spatially correlated noise",
    .manual = "dh/dt = nu Lap h + (lambda/2) |grad h|^2 + sqrt(2 D) (-Lap)^(-rho/2) eta\n"
              "For rho > 0 the mode q = 0 gets no noise, and a spectral discretization is needed.",
    .parameters =
        {spde::real("nu", 1, "surface tension").above(0),
         spde::real("lambda", 1, "strength of lateral growth"),
         spde::real("D", 1, "noise strength").at_least(0),
         spde::real("rho", 0.3, "the noise spectrum is 2 D |q|^(-2 rho)").at_least(0).at_most(2)},
}))
