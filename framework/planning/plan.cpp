#include "planning/plan.hpp"

#include <set>

#include "base/errors.hpp"
#include "loader/host_services.hpp"

namespace spde {

Probe::Probe(const Observed& observed, const EquationInstance& equation,
             const SystemInstance& system, const Grid& grid, std::span<const double> times)
    : instance(observed.choice, observed.field, equation, system, grid, times, host_services()),
      suffix(observed.suffix) {}

Plan::Plan(Case settled)
    : spec(std::move(settled)),
      equation(spec.equation, spec.grid, host_services()),
      system(spec.discretization, equation, spec.grid, spec.precision, host_services()),
      schedule(spec),
      linear(linear_scales(system, spec.method)) {
  std::set<std::string> names{"time", "replica", "jackknife", "restart"};
  for (const auto& observed : spec.observables) {
    Probe& probe = probes.emplace_back(observed, equation, system, spec.grid, schedule.times);
    const spde_layout& layout = probe.layout();
    probe.column = columns;
    probe.memory = memory_length;
    if (probe.is_averaged()) columns += layout.raw_length;
    memory_length += layout.memory_length;
    for (const auto& output : std::span(layout.outputs, layout.output_count)) {
      for (const char* ending : {"", "_error", "_stationary", "_stationary_error"}) {
        if (names.insert(output.name + probe.suffix + ending).second) continue;
        throw InputError(
            observed.choice.arguments.place,
            "{} would write the dataset \"{}\", whose name is taken; drop one of the two",
            observed.choice.plugin.title(), output.name + probe.suffix + ending);
      }
    }
  }
  ++columns;
}

double Plan::replica_bytes() const {
  return static_cast<double>(system.state_bytes() +
                             sizeof(double) * (record_length() + memory_length));
}

double Plan::worker_bytes() const {
  const std::size_t sampled = 2 * sizeof(double) * spec.grid.sites() * spec.starts.size();
  return replica_bytes() + static_cast<double>(system.shape().workspace_bytes + sampled) +
         static_cast<double>(system.state_bytes()) *
             stepper_arrays(spec.method, system, equation.model());
}

double Plan::result_bytes() const {
  // The sums, and as much again for the jackknife or a copy while the file is written.
  double numbers =
      static_cast<double>(std::min<std::size_t>(block_count, spec.replicas) * record_length());
  for (const auto& probe : probes) {
    numbers += static_cast<double>(std::min(probe.layout().kept_replicas, spec.replicas)) *
               static_cast<double>(probe.layout().raw_length * schedule.times.size());
  }
  return 2 * sizeof(double) * numbers +
         (spec.keeps_final_states ? spec.replicas * replica_bytes() : 0);
}

}  // namespace spde
