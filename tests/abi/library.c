/* One library with a plugin of each kind. */
#include <spde/abi.h>

extern const spde_plugin c_equation, c_discretization, c_observable;

const spde_library* spde_plugin_entry(void) {
  static const spde_plugin* const plugins[] = {&c_equation, &c_discretization, &c_observable};
  static const spde_library library = {SPDE_ABI_VERSION, sizeof(spde_library), 3, 0, plugins};
  return &library;
}
