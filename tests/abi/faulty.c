/* An observable that misbehaves in the way that the environment variable FAULT names. */
#include <signal.h>
#include <spde/abi.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <threads.h>

extern const spde_plugin c_discretization;

static int has_fault(const char* name) {
  const char* fault = getenv("FAULT");
  return fault && strcmp(fault, name) == 0;
}

static spde_status create(const spde_context* context, const spde_observation* observation,
                          void** observable, const spde_layout** layout, spde_error* error) {
  static const spde_output output = {sizeof(spde_output), 0,   "faulty", "a number",
                                     {0, 0, 0, 0},        NULL};
  static const spde_layout good = {sizeof(spde_layout), 0, 1, 0, NULL, &output, 1, 0};
  static const spde_layout bad = {sizeof(spde_layout), 0, 1, 0, NULL, &output, 5, 0};
  (void)context;
  (void)observation;
  (void)error;
  *observable = NULL;
  *layout = has_fault("layout") ? &bad : &good;
  return SPDE_OK;
}

static spde_status measure(const void* observable, const spde_sample* sample, double* memory,
                           double* raw, spde_error* error) {
  static int calls = 0;
  (void)observable;
  (void)sample;
  (void)memory;
  if (has_fault("crash")) raise(SIGSEGV);
  if (has_fault("hang")) thrd_sleep(&(struct timespec){60, 0}, NULL);
  if (has_fault("state")) raw[0] = ++calls;
  if (!has_fault("fail")) return SPDE_OK;
  snprintf(error->message, sizeof error->message, "told to fail");
  return SPDE_FAILED;
}

const spde_library* spde_plugin_entry(void) {
  static const spde_observable_functions functions = {
      sizeof(spde_observable_functions), 0, create, free, measure, NULL};
  static spde_parameter parameter = {
      sizeof(spde_parameter), SPDE_REAL, "x", "unused", "0.5", NULL, 0, 1, 0, 0};
  static spde_plugin plugin = {
      sizeof(spde_plugin), SPDE_OBSERVABLE, "faulty", NULL, "1", "Misbehaves", NULL, 0, 1,
      &parameter,          &functions,      NULL};
  static const spde_plugin* plugins[] = {&plugin};
  static spde_library library = {SPDE_ABI_VERSION, sizeof(spde_library), 1, 0, plugins};
  if (has_fault("abi")) library.abi_version = 99;
  if (has_fault("size")) plugin.size = 8;
  if (has_fault("version")) plugin.version = "2";
  if (has_fault("default")) parameter.fallback = "7";
  if (has_fault("noise")) plugins[0] = &c_discretization;
  return &library;
}
