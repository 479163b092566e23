/* KPZ in plain C against ABI version 1. Half the nonlinear term is a monomial, half a callback. */
#include <math.h>
#include <spde/abi.h>
#include <stdlib.h>

typedef struct {
  double lambda;
  uint32_t slope;
  spde_derivative identity, diffusion;
  spde_field field;
  spde_coupling coupling;
  spde_input input;
  spde_monomial growth, amplitude;
  spde_callback callback;
  spde_term terms[2];
  spde_model model;
} Equation;

static void evaluate(const void* context, const double* const* arguments, uint64_t count,
                     double* out) {
  const Equation* e = context;
  for (uint64_t i = 0; i < count; ++i) out[i] = e->lambda / 4 * arguments[0][i];
}

static spde_status create(const spde_context* context, void** equation, const spde_model** model,
                          spde_error* error) {
  (void)error;
  Equation* e = calloc(1, sizeof *e);
  if (!e) return SPDE_FAILED;
  const spde_operator identity = {sizeof(spde_operator), 1, &e->identity};
  e->lambda = context->arguments[0].numbers[0];
  e->identity = (spde_derivative){sizeof(spde_derivative), {0, 0, 0}, 1, 0};
  e->diffusion = (spde_derivative){sizeof(spde_derivative), {0, 0, 0}, -1, 1};
  e->field = (spde_field){sizeof(spde_field), 0, "h", 0, 0};
  e->coupling =
      (spde_coupling){sizeof(spde_coupling), 0, 0, 0, {sizeof(spde_operator), 1, &e->diffusion}};
  e->input = (spde_input){sizeof(spde_input), SPDE_INPUT_SQUARED_SLOPE, 0, SPDE_ALL_AXES, identity};
  e->growth = (spde_monomial){sizeof(spde_monomial), 1, &e->slope, e->lambda / 4};
  e->amplitude = (spde_monomial){sizeof(spde_monomial), 0, NULL, sqrt(2)};
  e->callback = (spde_callback){sizeof(spde_callback), 2, 1, 0, &e->slope, e, evaluate};
  e->terms[0] =
      (spde_term){sizeof(spde_term), 0, SPDE_NO_NOISE, 1, &e->growth, &e->callback, identity};
  e->terms[1] = (spde_term){sizeof(spde_term), 0, 0, 1, &e->amplitude, NULL, identity};
  e->model = (spde_model){sizeof(spde_model), SPDE_ITO,     1,         1,        1,   2, 1, 0,
                          &e->field,          &e->coupling, &e->input, e->terms, NULL};
  *equation = e;
  *model = &e->model;
  return SPDE_OK;
}

static const spde_parameter lambda = {
    sizeof(spde_parameter), SPDE_REAL, "lambda", "growth", "3.0", NULL, -HUGE_VAL, HUGE_VAL, 0, 0};
static const spde_equation_functions functions = {sizeof(spde_equation_functions), 0, create, free};
const spde_plugin c_equation = {sizeof(spde_plugin), SPDE_EQUATION, "c-kpz", NULL, "1",
                                "KPZ in C",          NULL,          0,       1,    &lambda,
                                &functions,          NULL};
