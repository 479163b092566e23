// Reads [initial]: how each field starts.
#pragma once

#include "planning/case.hpp"

namespace spde {

struct InitialSource {
  const Value* config;
  Value* resolved;
  Path folder;
  Profiles* profiles;
  bool is_kind_swept;  // then a key needs to suit only one of the kinds
};

std::vector<FieldStart> read_starts(const InitialSource& source, const spde_model& model,
                                    const Grid& grid);

}  // namespace spde
