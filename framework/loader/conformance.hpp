// Checks that what a plugin hands over keeps the rules of the ABI, before anything relies on it.
#pragma once

#include <spde/ext/formulas.h>

#include <cstddef>
#include <stdexcept>

namespace spde {

class Nonconforming : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// Each throws Nonconforming with the rule that was broken.
void check_library(const spde_library& library);
void check_model(const spde_model* model, const spde_grid& grid);
void check_formulas(const spde_formulas* formulas);
void check_shape(const spde_system_shape& shape, const spde_discretization_functions& functions);
void check_layout(const spde_layout* layout, const spde_observable_functions& functions);

/// How many numbers one output holds.
std::size_t output_length(const spde_layout& layout, const spde_output& output);

}  // namespace spde
