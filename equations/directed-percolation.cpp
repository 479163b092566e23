// Directed percolation:  drho/dt = D Lap rho + a rho - b rho^2 + sigma sqrt(rho) eta
#include <spde/equation.hpp>

static void percolation(const spde::Arguments& given, spde::Equation& equation) {
  const auto rho = equation.field("rho", {.value = 1});
  equation.rate(rho, given.real("D") * lap(rho) + given.real("a") * rho -
                         given.real("b") * rho * rho +
                         given.real("sigma") * sqrt(rho) * equation.noise());
}

SPDE_EXPORT(spde::equation<percolation>({
    .name = "directed-percolation",
    .aliases = "dp reggeon",
    .summary = "An activity that dies out for good, or spreads",
    .manual = "drho/dt = D Lap rho + a rho - b rho^2 + sigma sqrt(rho) eta\n"
              "The default start is rho = 1. The threshold in a depends on the grid and the step.",
    .parameters =
        {spde::real("D", 0.25, "diffusion constant").at_least(0),
         spde::real("a", 1.8, "rate of branching"), spde::real("b", 1, "saturation").at_least(0),
         spde::real("sigma", std::sqrt(2), "strength of the demographic noise").at_least(0)},
}))
