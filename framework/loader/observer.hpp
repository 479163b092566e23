// The owner type for an observable, and the host's side of ext/sampling.h.
#pragma once

#include <spde/ext/datasets.h>
#include <spde/ext/sampling.h>

#include "loader/instances.hpp"

namespace spde {

const spde_sampling_functions& sampling_functions();

/// The flags of ext/datasets.h.
std::uint32_t dataset_flags(const LoadedPlugin& observable);

/// What an observable is told when it is created.
struct Observation {
  const EquationInstance* equation;
  const SystemInstance* system;
  const Grid* grid;
  FieldName field;
  std::span<const double> times;
  std::span<const double> stationary_times;
  std::vector<Expression>*
      requests;  // the formulas that it asks for are appended; a ticket is an index
};

/// The context of every spde_sample.
struct SampleSource {
  std::function<const double*(std::uint32_t field)> real;
  std::function<const double*(std::uint32_t field)> spectrum;
  std::function<const double*(std::uint32_t ticket)> values;
};

class ObservableInstance {
 public:
  ObservableInstance(Choice choice, Observation observation);

  [[nodiscard]] const spde_layout& layout() const { return *layout_; }
  /// With empty texts if the plugin gives none.
  [[nodiscard]] spde_description describe(const spde_output& output) const;
  void sample(const spde_sample& sample, double* memory, double* raw) const;
  void finalize(const double* means, double* results) const;

 private:
  Choice choice_;
  Handle handle_;
  const spde_layout* layout_ = nullptr;
};

}  // namespace spde
