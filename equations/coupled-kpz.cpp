// Ertas-Kardar, for a line that drifts along h and wanders along g:
//   dh/dt = nu_h Lap h + (lambda_h/2) |grad h|^2 + (lambda_x/2) |grad g|^2 + sqrt(2 D_h) eta_h
//   dg/dt = nu_g Lap g + lambda_g grad h . grad g + sqrt(2 D_g) eta_g
#include <spde/equation.hpp>

static void coupled_kpz(const spde::Arguments& given, spde::Equation& equation) {
  const auto h = equation.field("h");
  const auto g = equation.field("g");

  equation.rate(h, given.real("nu_h") * lap(h) + given.real("lambda_h") / 2 * grad2(h) +
                       given.real("lambda_x") / 2 * grad2(g) +
                       std::sqrt(2 * given.real("D_h")) * equation.noise());
  equation.rate(g,
                given.real("nu_g") * lap(g) + std::sqrt(2 * given.real("D_g")) * equation.noise());
  for (std::size_t i = 0; i < equation.dimensions(); ++i) {
    equation.rate(g, given.real("lambda_g") * partial(i, h) * partial(i, g));
  }
}

SPDE_EXPORT(spde::equation<coupled_kpz>({
    .name = "coupled-kpz",
    .aliases = "ertas-kardar",
    .summary = "Two coupled KPZ fields (Ertas-Kardar)",
    .manual = "dh/dt = nu_h Lap h + (lambda_h/2) |grad h|^2 + (lambda_x/2) |grad g|^2\n"
              "        + sqrt(2 D_h) eta_h\n"
              "dg/dt = nu_g Lap g + lambda_g grad h . grad g + sqrt(2 D_g) eta_g",
    .parameters = {spde::real("nu_h", 1, "tension of h").above(0),
                   spde::real("nu_g", 1, "tension of g").above(0),
                   spde::real("lambda_h", 1, "growth of h from its own slope"),
                   spde::real("lambda_x", 1, "growth of h from the slope of g"),
                   spde::real("lambda_g", 1, "advection of g by the slope of h"),
                   spde::real("D_h", 1, "noise strength of h").at_least(0),
                   spde::real("D_g", 1, "noise strength of g").at_least(0)},
}))
