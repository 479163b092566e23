// An elastic line in a random medium:  dh/dt = nu Lap h + F + sigma xi(x, h) + sqrt(2 T) eta
#include <spde/equation.hpp>

static void depinning(const spde::Arguments& given, spde::Equation& equation) {
  const auto h = equation.field("h");
  const auto xi = quenched(equation.noise(), h);
  equation.rate(h, given.real("nu") * lap(h) + given.real("F") + given.real("sigma") * xi +
                       std::sqrt(2 * given.real("T")) * equation.noise());
}

SPDE_EXPORT(spde::equation<depinning>({
    .name = "quenched-edwards-wilkinson",
    .aliases = "qew",
    .summary = "Depinning of an elastic interface",
    .manual = "dh/dt = nu Lap h + F + sigma xi(x, h) + sqrt(2 T) eta\n"
              "xi is frozen, independent at each site and whole value of h, and linear in between.",
    .parameters = {spde::real("nu", 1, "elasticity").above(0), spde::real("F", 1, "driving force"),
                   spde::real("sigma", 1, "strength of the disorder").at_least(0),
                   spde::real("T", 0, "temperature").at_least(0)},
}))
