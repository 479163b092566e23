// Anisotropic KPZ:  dh/dt = sum_i [nu_i d_i^2 h + (lambda_i/2) (d_i h)^2] + sqrt(2 D) eta
#include <spde/equation.hpp>

static void anisotropic_kpz(const spde::Arguments& given, spde::Equation& equation) {
  const auto h = equation.field("h");
  for (std::uint32_t i = 0; i < equation.dimensions(); ++i) {
    const double nu = given.real(std::string("nu_") + "xyz"[i]);
    const double lambda = given.real(std::string("lambda_") + "xyz"[i]);
    equation.rate(h, nu * partial(i, partial(i, h)) + lambda / 2 * grad2(h, static_cast<int>(i)));
  }
  equation.rate(h, std::sqrt(2 * given.real("D")) * equation.noise());
}

SPDE_EXPORT(spde::equation<anisotropic_kpz>({
    .name = "anisotropic-kpz",
    .aliases = "akpz",
    .summary = "KPZ with its own coefficients along each axis",
    .manual = "dh/dt = sum_i [nu_i d_i^2 h + (lambda_i/2) (d_i h)^2] + sqrt(2 D) eta\n"
              "The coefficients of axes that the grid lacks are not used.",
    .parameters = {spde::real("nu_x", 1, "surface tension along x").above(0),
                   spde::real("nu_y", 1, "surface tension along y").above(0),
                   spde::real("nu_z", 1, "surface tension along z").above(0),
                   spde::real("lambda_x", 1, "lateral growth along x"),
                   spde::real("lambda_y", -1, "lateral growth along y"),
                   spde::real("lambda_z", 0, "lateral growth along z"),
                   spde::real("D", 1, "noise strength").at_least(0)},
}))
