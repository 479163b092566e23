// Draws a replica's start.
#pragma once

#include "integration/field_views.hpp"

namespace spde {

class Starter {
 public:
  Starter(const Plan& plan, void* workspace) : plan_(&plan), workspace_(workspace) {}

  /// Sets the fields of the state, and their offsets. The views serve as scratch.
  void set_fields(Replica& replica, FieldViews& views);

 private:
  void add_spectrum(const spde_draw& draw, std::uint32_t field, std::span<double> values);

  const Plan* plan_;
  void* workspace_;
  std::map<std::uint32_t, std::vector<double>> roots_;  // of the spectra, by field
};

}  // namespace spde
