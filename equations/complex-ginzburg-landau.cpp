// Complex Ginzburg-Landau:  dA/dt = A + (1 + i b) Lap A - (1 + i c) |A|^2 A + sqrt(2 D) eta
#include <spde/equation.hpp>

static void ginzburg_landau(const spde::Arguments& given, spde::Equation& equation) {
  using spde::i;
  const double b = given.real("b");
  const double c = given.real("c");
  const double D = given.real("D");

  const auto A = equation.complex_field("A", {.amplitude = D == 0 ? 0.01 : 0});
  equation.rate(A, A + (1 + i * b) * lap(A) - (1 + i * c) * abs2(A) * A +
                       std::sqrt(2 * D) * equation.complex_noise());

  equation.report("newell", 1 + b * c,
                  "1 + b c; plane waves are all unstable where it is negative");
}

SPDE_EXPORT(spde::equation<ginzburg_landau>({
    .name = "complex-ginzburg-landau",
    .aliases = "cgl cgle",
    .summary = "The amplitude of an oscillating medium",
    .manual =
        "dA/dt = A + (1 + i b) Lap A - (1 + i c) |A|^2 A + sqrt(2 D) eta,  <eta eta*> = delta\n"
        "With D = 0 the default start is random, with amplitude 0.01.",
    .parameters = {spde::real("b", 0.5, "linear dispersion"),
                   spde::real("c", -0.5, "nonlinear dispersion"),
                   spde::real("D", 0, "noise strength").at_least(0)},
}))
