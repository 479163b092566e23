/* The three-point Laplacian in plain C against ABI version 1, for 1D diffusion with white noise. */
#include <math.h>
#include <spde/abi.h>
#include <stdio.h>
#include <stdlib.h>

typedef struct {
  const spde_host* host;
  uint64_t n;
  double dx, nu, amplitude;
} System;

static int is_single_term(const spde_operator* op, double laplacian_power) {
  return op->count == 1 && op->derivatives[0].order[0] == 0 &&
         op->derivatives[0].laplacian_power == laplacian_power;
}

static spde_status create(const spde_context* context, const spde_model* model, uint32_t precision,
                          void** system, spde_system_shape* shape, spde_error* error) {
  const spde_term* noise = model->terms;
  if (context->grid->dimensions != 1 || precision != SPDE_DOUBLE || model->coupling_count != 1 ||
      model->term_count != 1 || model->input_count != 0 || noise->noise != 0 ||
      !is_single_term(&model->couplings[0].op, 1) || !is_single_term(&noise->op, 0)) {
    snprintf(error->message, sizeof error->message, "it takes only 1D diffusion, in double");
    return SPDE_BAD_INPUT;
  }
  System* s = malloc(sizeof *s);
  if (!s) return SPDE_FAILED;
  const uint64_t n = context->grid->points[0];
  *s = (System){context->host, n, context->grid->length[0] / (double)n,
                -model->couplings[0].op.derivatives[0].coefficient,
                noise->monomials[0].coefficient * noise->op.derivatives[0].coefficient *
                    context->arguments[0].numbers[0]};
  shape->state_length = (n + 15) / 16 * 16;
  shape->symbol_length = 1;
  *system = s;
  return SPDE_OK;
}

static double squared_wavenumber(const void* system, const double* q) {
  const System* s = system;
  return (2 - 2 * cos(q[0] * s->dx)) / (s->dx * s->dx);
}

static void symbol(const void* system, uint64_t first, uint64_t count, double* out) {
  const System* s = system;
  (void)first;
  (void)count;
  out[0] = -4 * s->nu / (s->dx * s->dx);
  out[1] = 0;
}

static spde_status create_workspace(const void* system, const spde_team* team, void** workspace,
                                    spde_error* error) {
  (void)team;
  (void)error;
  System* copy = malloc(sizeof *copy);
  if (!copy) return SPDE_FAILED;
  *copy = *(const System*)system;
  *workspace = copy;
  return SPDE_OK;
}

static void from_real(void* workspace, uint32_t field, const double* values, void* state) {
  (void)field;
  for (uint64_t i = 0; i < ((System*)workspace)->n; ++i) ((double*)state)[i] = values[i];
}

static void to_real(void* workspace, uint32_t field, const void* state, double* values) {
  from_real(workspace, field, state, values);
}

static void drift(void* workspace, const void* state, void* out) {
  const System* s = workspace;
  const double* h = state;
  for (uint64_t i = 0; i < s->n; ++i) {
    ((double*)out)[i] =
        s->nu * (h[(i + 1) % s->n] - 2 * h[i] + h[(i + s->n - 1) % s->n]) / (s->dx * s->dx);
  }
}

static void additive_noise(void* workspace, const spde_draw* draw, uint64_t first, uint64_t count,
                           void* out) {
  const System* s = workspace;
  (void)first;
  (void)count;
  for (uint64_t at = 0; at < s->n; at += 64) {
    float xi[64];
    s->host->noise(draw, 0, at, 64, xi);
    for (uint64_t i = at; i < s->n && i < at + 64; ++i) {
      ((double*)out)[i] = s->amplitude / sqrt(s->dx) * xi[i - at];
    }
  }
}

/* The faulty build scales its noise wrongly, as a mistake for `spde validate` to find. */
#ifndef NOISE_FACTOR
#define NOISE_FACTOR "1.0"
#endif
static const spde_parameter factor = {sizeof(spde_parameter),
                                      SPDE_REAL,
                                      "noise_factor",
                                      "scales the noise",
                                      NOISE_FACTOR,
                                      NULL,
                                      0,
                                      2,
                                      0,
                                      0};
static const spde_discretization_functions functions = {sizeof(spde_discretization_functions),
                                                        0,
                                                        create,
                                                        free,
                                                        symbol,
                                                        squared_wavenumber,
                                                        create_workspace,
                                                        free,
                                                        from_real,
                                                        to_real,
                                                        drift,
                                                        additive_noise,
                                                        NULL,
                                                        NULL,
                                                        NULL};
const spde_plugin c_discretization = {sizeof(spde_plugin),
                                      SPDE_DISCRETIZATION,
                                      "c-stencil",
                                      NULL,
                                      "1",
                                      "A stencil in C",
                                      NULL,
                                      0,
                                      1,
                                      &factor,
                                      &functions,
                                      NULL};
