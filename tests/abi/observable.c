/* The width in plain C against ABI version 1: from the field, and by Parseval from its 1D spectrum.
 */
#include <math.h>
#include <spde/abi.h>
#include <stdlib.h>

static const spde_output outputs[] = {
    {sizeof(spde_output), 0, "c_width", "W", {0, 0, 0, 0}, NULL},
    {sizeof(spde_output), 0, "c_parseval", "W in 1D", {0, 0, 0, 0}, NULL}};
static const spde_layout declared = {sizeof(spde_layout), 0, 2, 0, NULL, outputs, 2, 0};

static spde_status create(const spde_context* context, const spde_observation* observation,
                          void** observable, const spde_layout** layout, spde_error* error) {
  (void)observation;
  (void)error;
  spde_grid* grid = malloc(sizeof *grid);
  if (!grid) return SPDE_FAILED;
  *grid = *context->grid;
  *observable = grid;
  *layout = &declared;
  return SPDE_OK;
}

static spde_status measure(const void* observable, const spde_sample* sample, double* memory,
                           double* raw, spde_error* error) {
  (void)memory;
  (void)error;
  const spde_grid* grid = observable;
  const uint64_t sites = grid->points[0] * grid->points[1] * grid->points[2];
  const double n = (double)sites;
  const double* h = sample->real(sample, 0);
  const double* modes = sample->spectrum(sample, 0);
  for (uint64_t i = 0; i < sites; ++i) raw[0] += pow(h[i] - modes[0] / n, 2) / n;
  for (uint64_t k = 1; 2 * k <= sites; ++k) {
    raw[1] += (2 * k == sites ? 1 : 2) * pow(hypot(modes[2 * k], modes[2 * k + 1]) / n, 2);
  }
  return SPDE_OK;
}

static void finalize(const void* observable, const double* means, double* results) {
  (void)observable;
  results[0] = sqrt(means[0]);
  results[1] = sqrt(means[1]);
}

static const spde_observable_functions functions = {
    sizeof(spde_observable_functions), 0, create, free, measure, finalize};
const spde_plugin c_observable = {sizeof(spde_plugin),
                                  SPDE_OBSERVABLE,
                                  "c-width",
                                  NULL,
                                  "1",
                                  "The width in C",
                                  NULL,
                                  0,
                                  0,
                                  NULL,
                                  &functions,
                                  NULL};
