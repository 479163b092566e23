#include "results/writer.hpp"

#include "accuracy/caveats.hpp"
#include "base/text.hpp"
#include "ensemble/averages.hpp"
#include "loader/conformance.hpp"
#include "results/format.hpp"
#include "results/restart.hpp"

namespace spde {
namespace {

using Names = std::vector<std::string>;

/// A case's group: datasets whose every axis has a dimension scale.
class LabelledGroup {
 public:
  explicit LabelledGroup(const Hdf5& group) : group_(&group) {}

  /// Returns the axis' name, which is made unique if another axis has it with other values.
  std::string axis(std::string name, const std::string& help, std::span<const double> values) {
    for (; axes_.contains(name) || group_->has(name); name += "_") {
      if (axes_.contains(name) && std::ranges::equal(axes_.at(name).values, values)) return name;
    }
    Hdf5 scale = group_->add(name, values);
    scale.make_scale(name);
    scale.set("long_name", help);
    axes_.emplace(name, Axis{std::move(scale), {values.begin(), values.end()}});
    return name;
  }

  Names axes_of(const Probe& probe, const spde_output& output, Names leading) {
    for (const auto index : std::span(output.axes, output.rank)) {
      const spde_axis& a = probe.layout().axes[index];
      leading.push_back(axis(a.name, a.help, {a.values, a.length}));
    }
    return leading;
  }

  [[nodiscard]] Dimensions dimensions(const Names& axes) const {
    Dimensions result;
    for (const auto& name : axes) result.push_back(axes_.at(name).values.size());
    return result;
  }

  void add(const std::string& name, const std::string& help, const Names& axes,
           std::span<const double> values) {
    const Hdf5 dataset = group_->add(name, values, dimensions(axes));
    dataset.set("long_name", help);
    dataset.set("axes", join(axes, " "));
    for (std::size_t a = 0; a < axes.size(); ++a) dataset.attach_scale(axes_.at(axes[a]).scale, a);
  }

  /// What the analysis and the figures know a dataset by.
  void describe(const std::string& name, const Probe& probe, const spde_output& output) const {
    const Hdf5 dataset = (*group_)[name];
    const spde_description description = probe.instance.describe(output);
    dataset.set("field", probe.field);
    if (*description.label != '\0') dataset.set("label", description.label);
    if (*description.role != '\0') dataset.set("role", description.role);
  }

 private:
  struct Axis {
    Hdf5 scale;
    std::vector<double> values;
  };
  const Hdf5* group_;
  std::map<std::string, Axis> axes_;
};

void write_averages(const CaseState& state, const Hdf5& group, LabelledGroup& labelled) {
  const Hdf5 jackknife = group.add_group("jackknife");
  std::vector<double> blocks;
  for (const auto& entry : state.sums.blocks) blocks.push_back(static_cast<double>(entry.first));
  jackknife.add("block", blocks);
  jackknife.add("block_size", state.sums.block_sizes());

  for (const Average& average : averages(*state.plan, state.sums)) {
    const Resampled& rows = average.rows;
    const auto write = [&](const std::string& name, const Names& leading, std::size_t offset,
                           std::size_t count) {
      const Names axes = labelled.axes_of(*average.probe, *average.output, leading);
      labelled.add(name, average.output->help, axes, {&rows.values[offset], count});
      labelled.describe(name, *average.probe, *average.output);
      labelled.add(name + "_error", "one standard error of " + name, axes,
                   {&rows.errors[offset], count});
      if (rows.without_block.empty()) return;
      std::vector<double> resampled;
      for (std::size_t at = offset; at < rows.without_block.size(); at += rows.values.size()) {
        resampled.insert(resampled.end(), &rows.without_block[at], &rows.without_block[at] + count);
      }
      Dimensions dimensions = labelled.dimensions(axes);
      dimensions.insert(dimensions.begin(), blocks.size());
      jackknife.add(name, resampled, dimensions);
    };
    const std::size_t in_time = state.plan->stationary_row() * average.length;
    write(average.name, {"time"}, 0, in_time);
    if (state.plan->is_stationary()) {
      write(average.name + "_stationary", {}, in_time, average.length);
    }
  }
}

/// The outputs that are not averaged: constants, and those kept for each replica.
void write_unaveraged(const CaseState& state, std::size_t index, LabelledGroup& labelled) {
  const Probe& probe = state.plan->probes[index];
  const spde_layout& layout = probe.layout();
  std::size_t offset = 0;
  for (const auto& output : std::span(layout.outputs, layout.output_count)) {
    const std::string name = output.name + probe.suffix;
    const std::size_t length = output_length(layout, output);
    if (output.constant != nullptr) {
      labelled.add(name, output.help, labelled.axes_of(probe, output, {}),
                   {output.constant, length});
      continue;
    }
    std::vector<double> replicas;
    std::vector<double> values;
    for (const auto& [replica, raw] : state.sums.kept[index]) {
      replicas.push_back(replica);
      values.reserve(state.sums.kept[index].size() * raw.size());
      for (std::size_t at = offset; at < raw.size(); at += layout.raw_length) {
        values.insert(values.end(), &raw[at], &raw[at] + length);
      }
    }
    offset += length;
    if (replicas.empty()) continue;
    const std::string axis = labelled.axis("replica", "the replica's number", replicas);
    labelled.add(name, output.help, labelled.axes_of(probe, output, {axis, "time"}), values);
    labelled.describe(name, probe, output);
  }
}

std::string status(bool is_open, bool has_failed) {
  if (is_open) return "incomplete";
  return has_failed ? "blew-up" : "complete";
}

void write_case(const CaseState& state, const Hdf5& group) {
  const Plan& plan = *state.plan;
  group.set("config", to_toml(state.spec().config));
  group.set("label", state.label);
  group.set("status", status(state.is_open(), state.has_failed()));
  group.set("plugins", join(plugin_versions(state.spec()), ", "));
  group.set_integer("replicas_done", state.sums.replicas());
  group.set_integer("automatic_step", state.is_automatic ? 1 : 0);
  group.set_integer("step_halvings", state.halvings);
  if (state.awaits_pilots) group.set_integer("awaits_pilots", 1);
  if (state.awaits_pilots && state.spec().is_method_free) group.set_integer("chooses_stepper", 1);
  if (!state.remarks.empty()) group.set("remarks", join(state.remarks, "\n"));
  group.set("fastest_rate", plan.linear.fastest_rate);
  if (state.has_failed()) group.set("failure", state.failure);
  if (const auto lines = caveats(state); !lines.empty()) group.set("warnings", join(lines, "\n"));
  std::vector<std::string> fields;
  for (const auto& field : plan.equation.fields()) {
    if (&plan.equation.whole(field.first) != &field) continue;
    const bool is_surface =
        plan.equation.dynamics().is_shift_invariant(field.first) && plan.may_recentre();
    fields.push_back(field.name + (field.is_vector    ? ":vector"
                                   : field.is_complex ? ":complex"
                                   : is_surface       ? ":height"
                                                      : ":scalar"));
  }
  group.set("field", join(fields, " "));
  const spde_model& model = plan.equation.description();
  for (const auto& scale : std::span(model.scales, model.scale_count)) {
    group.set(std::string("scale_") + scale.name, scale.value);
  }

  LabelledGroup labelled(group);
  labelled.axis("time", "the sampled times", plan.schedule.times);
  if (state.sums.replicas() > 0) {
    if (plan.is_stationary()) {
      const Measured drift = stationary_drift(plan, state.sums);
      group.set("stationary_drift", drift.value);
      group.set("stationary_drift_error", drift.error);
    }
    write_averages(state, group, labelled);
    for (std::size_t p = 0; p < plan.probes.size(); ++p) write_unaveraged(state, p, labelled);
  }
  write_restart(state, group.add_group("restart"));
}

void write_experiment(const Experiment& experiment, const Hdf5& file) {
  double done = 0;
  double total = 0;
  for (std::size_t index = 0; index < experiment.cases.size(); ++index) {
    const CaseState& state = experiment.cases[index];
    write_case(state, file.add_group(case_group(index)));
    done += state.work_done();
    total += state.plan->work() * state.spec().replicas;
  }
  file.set_integer("format_version", format_version);
  file.set("spde_version", SPDE_VERSION);
  file.set("status", status(experiment.is_open(), experiment.has_failed()));
  file.set("progress", done / total);
  file.set_integer("cases", experiment.cases.size());
  file.set("config", experiment.config);
  write_restart(experiment, file);
}

}  // namespace

void save(const Experiment& experiment, OutputFile& output) {
  output.replace(
      [&](const Path& path) {
        Hdf5 file = Hdf5::create(path);
        write_experiment(experiment, file);
        seal(file);
        file.close();
      },
      experiment.is_open());
}

}  // namespace spde
