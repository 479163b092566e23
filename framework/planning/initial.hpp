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
  const EquationInstance* equation;
  const Grid* grid;
  const Walls* walls;
};

std::vector<FieldStart> read_starts(const InitialSource& source);

/// sqrt(S(k)) on the half spectrum of the grid. Throws BadInput where S is negative or not finite.
std::vector<double> root_spectrum(const Expression& spectrum, const Grid& grid);

}  // namespace spde
