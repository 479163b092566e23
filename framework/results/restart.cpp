#include "results/restart.hpp"

#include "base/errors.hpp"
#include "base/text.hpp"
#include "loader/conformance.hpp"
#include "results/format.hpp"

namespace spde {
namespace {

constexpr std::array<std::pair<const char*, std::map<std::uint32_t, Replica> CaseState::*>, 3>
    shelves{{{"paused", &CaseState::paused},
             {"waiting", &CaseState::waiting},
             {"final", &CaseState::finals}}};

std::string kept_name(std::size_t probe) { return "kept-" + std::to_string(probe); }

void add_unless_empty(const Hdf5& group, const std::string& name,
                      const std::vector<double>& values) {
  if (!values.empty()) group.add(name, values);
}
std::vector<double> values_or_none(const Hdf5& group, const std::string& name) {
  return group.has(name) ? group[name].values() : std::vector<double>();
}
void require(bool is_consistent) {
  if (!is_consistent) throw Hdf5Error("its parts do not fit together");
}

void write_replica(const Replica& replica, const Hdf5& group) {
  group.set_integer("index", replica.index);
  group.set_integer("step", replica.step);
  group.set("unresolved", replica.unresolved);
  if (!replica.state.empty()) group.add_bytes("state", replica.state);
  add_unless_empty(group, "offsets", replica.offsets);
  add_unless_empty(group, "record", replica.record);
  add_unless_empty(group, "memory", replica.memory);
  for (std::size_t p = 0; p < replica.kept.size(); ++p) {
    add_unless_empty(group, kept_name(p), replica.kept[p]);
  }
}

Replica read_replica(const Hdf5& group, const Plan& s) {
  Replica replica{static_cast<std::uint32_t>(group.integer("index")), group.integer("step")};
  replica.unresolved = group.number("unresolved");
  replica.offsets = group["offsets"].values();
  replica.record = group["record"].values();
  replica.memory = values_or_none(group, "memory");
  if (group.has("state")) {
    replica.state.resize(s.system.state_bytes());
    group["state"].read_bytes(replica.state);
    require(replica.memory.size() == s.memory_length);
  }
  require(replica.step == s.schedule.steps() ||
          (replica.step < s.schedule.steps() && !replica.state.empty()));
  require(replica.offsets.size() == s.spec.starts.size() &&
          replica.record.size() == s.record_length());
  for (std::size_t p = 0; p < s.probes.size(); ++p) {
    const auto& kept = replica.kept.emplace_back(values_or_none(group, kept_name(p)));
    require(kept.empty() ||
            kept.size() == s.schedule.times.size() * s.probes[p].layout().raw_length);
  }
  return replica;
}

/// Kept numbers are stored once only, as the probe's own datasets.
std::map<std::uint32_t, std::vector<double>> read_kept(const Hdf5& group, const Probe& probe,
                                                       std::size_t times) {
  std::map<std::uint32_t, std::vector<double>> kept;
  const spde_layout& layout = probe.layout();
  std::size_t offset = 0;
  for (const auto& output : std::span(layout.outputs, layout.output_count)) {
    if (probe.is_averaged() || output.constant != nullptr ||
        !group.has(output.name + probe.suffix)) {
      continue;
    }
    const Hdf5 dataset = group[output.name + probe.suffix];
    const auto replicas = group[split(dataset.text("axes").c_str(), ' ').at(0)].values();
    const auto values = dataset.values();
    const std::size_t length = output_length(layout, output);
    require(values.size() == replicas.size() * times * length);
    for (std::size_t row = 0; row < replicas.size() * times; ++row) {
      auto& raw = kept[static_cast<std::uint32_t>(replicas[row / times])];
      raw.resize(times * layout.raw_length);
      std::copy_n(&values[row * length], length, &raw[row % times * layout.raw_length + offset]);
    }
    offset += length;
  }
  return kept;
}

void read_sums(const Hdf5& group, CaseState& state) {
  const Plan& s = *state.plan;
  const auto blocks = group["jackknife/block"].values();
  const auto sizes = group["jackknife/block_size"].values();
  const auto totals = group["restart/sums"].values();
  require(sizes.size() == blocks.size() && totals.size() == blocks.size() * s.record_length());
  for (std::size_t b = 0; b < blocks.size(); ++b) {
    const double* first = &totals[b * s.record_length()];
    state.sums.blocks[static_cast<std::size_t>(blocks[b])] = {static_cast<std::size_t>(sizes[b]),
                                                              {first, first + s.record_length()}};
  }
  for (const auto& probe : s.probes) {
    state.sums.kept.push_back(read_kept(group, probe, s.schedule.times.size()));
  }
}

void require_same_plugins(const std::string& stored, const Case& spec, const std::string& place) {
  const auto now = plugin_versions(spec);
  if (stored == join(now, ", ")) return;
  auto then = split(stored.c_str(), ',');
  for (auto& entry : then) entry.erase(0, entry.find_first_not_of(' '));
  const auto [old, found] = std::ranges::mismatch(then, now);
  throw InputError(place,
                   "it was computed with the plugin {}, but the one found now is {}; "
                   "point --plugin-dir at the old version, or run again",
                   old != then.end() ? *old : "none", found != now.end() ? *found : "none");
}

CaseState read_case_state(const Hdf5& group, const Registry& registry, Profiles& profiles,
                          const std::string& place) {
  Case spec = read_case(parse_config(group.text("config"), place + " (its stored config)"),
                        registry, profiles);
  require(spec.step.has_value());
  require_same_plugins(group.text("plugins"), spec, place);
  CaseState state{std::make_shared<const Plan>(std::move(spec)), group.text("label"),
                  group.integer("automatic_step") != 0,
                  static_cast<std::uint32_t>(group.integer("step_halvings")),
                  group.has_attribute("failure") ? group.text("failure") : ""};
  const Hdf5 restart = group["restart"];
  if (restart.has("sums")) read_sums(group, state);
  state.sums.unresolved = restart.number("unresolved");
  for (const auto& [name, shelf] : shelves) {
    for (const auto& child :
         restart.has(name) ? restart[name].children() : std::vector<std::string>()) {
      Replica replica = read_replica(restart[name][child], *state.plan);
      (state.*shelf)[replica.index] = std::move(replica);
    }
  }
  const auto gaps = values_or_none(restart, "gaps");
  for (std::size_t i = 0; i + 1 < gaps.size(); i += 2) {
    state.gaps.emplace_back(gaps[i], gaps[i + 1]);
  }
  state.started = static_cast<std::uint32_t>(restart.integer("started"));
  require(state.started == state.sums.replicas() + state.paused.size() + state.waiting.size() &&
          state.started <= state.spec().replicas);
  return state;
}

}  // namespace

void write_restart(const CaseState& state, const Hdf5& group) {
  group.set_integer("started", state.started);
  group.set("unresolved", state.sums.unresolved);
  std::vector<double> values;
  for (const auto& entry : state.sums.blocks) {
    values.insert(values.end(), entry.second.sums.begin(), entry.second.sums.end());
  }
  add_unless_empty(group, "sums", values);
  values.clear();
  for (const auto& [first, end] : state.gaps) {
    values.insert(values.end(), {static_cast<double>(first), static_cast<double>(end)});
  }
  add_unless_empty(group, "gaps", values);
  for (const auto& [name, shelf] : shelves) {
    if ((state.*shelf).empty()) continue;
    const Hdf5 replicas = group.add_group(name);
    for (const auto& [index, replica] : state.*shelf) {
      write_replica(replica, replicas.add_group("replica-" + std::to_string(index)));
    }
  }
}

void write_restart(const Experiment& experiment, const Hdf5& file) {
  // Those of SPDE_PLUGIN_PATH too: resuming needs nothing but the file.
  auto folders =
      std::vector<std::string>(experiment.plugin_folders.begin(), experiment.plugin_folders.end());
  for (const auto& folder : split(std::getenv("SPDE_PLUGIN_PATH"), ':')) {
    const std::string absolute = std::filesystem::absolute(resolve_path(folder));
    if (std::count(folders.begin(), folders.end(), absolute) == 0) folders.push_back(absolute);
  }
  if (!folders.empty()) file.set("plugin_folders", join(folders, "\n"));
  if (experiment.profiles.empty()) return;
  const Hdf5 starts = file.add_group("starts");
  std::size_t index = 0;
  for (const auto& [origin, profile] : experiment.profiles) {
    starts.add("start-" + std::to_string(index++), *profile).set("origin", origin);
  }
}

std::vector<Path> stored_plugin_folders(const Path& path) {
  std::vector<Path> folders;
  read_result_file(path, [&](const Hdf5& file) {
    if (!file.has_attribute("plugin_folders")) return;
    for (const auto& folder : split(file.text("plugin_folders").c_str(), '\n')) {
      if (std::error_code ignored; std::filesystem::is_directory(folder, ignored)) {
        folders.emplace_back(folder);
      }
    }
  });
  return folders;
}

Experiment restore(const Path& path, const Registry& registry) {
  Experiment experiment;
  read_result_file(path, [&](const Hdf5& file) {
    experiment.config = file.text("config");
    for (const auto& name :
         file.has("starts") ? file["starts"].children() : std::vector<std::string>()) {
      const Hdf5 start = file["starts"][name];
      experiment.profiles[start.text("origin")] =
          std::make_shared<const std::vector<double>>(start.values());
    }
    require(file.integer("cases") > 0);
    for (std::size_t index = 0; index < file.integer("cases"); ++index) {
      experiment.cases.push_back(
          read_case_state(file[case_group(index)], registry, experiment.profiles, path.string()));
    }
  });
  return experiment;
}

}  // namespace spde
