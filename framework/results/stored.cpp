#include "results/stored.hpp"

#include "base/errors.hpp"
#include "base/text.hpp"
#include "config/section.hpp"
#include "config/sweep.hpp"
#include "results/format.hpp"

namespace spde {
namespace {

const Value& entry(const StoredCase& stored, const Key& key) {
  if (const Value* value = stored.config.find_path(key)) return *value;
  throw InputError(stored.file.string(), "the config of {} lacks {}", stored.group, join(key, "."));
}

void load_datasets(const Hdf5& group, Load load, StoredCase& stored) {
  for (const auto& name : group.children()) {
    const Hdf5 source = group[name];
    const bool is_error = name.ends_with("_error") && group.has(name.substr(0, name.size() - 6));
    if (!source.is_dataset() || is_error) continue;
    Dataset dataset;
    if (source.has_attribute("axes")) dataset.axes = split(source.text("axes").c_str(), ' ');
    const bool is_per_replica = !dataset.axes.empty() && dataset.axes[0].starts_with("replica");
    if (is_per_replica && load == Load::averages) continue;
    if (is_per_replica && load == Load::last_fields) {
      dataset.values = source.slice({0, source.dimensions().at(1) - 1});
      dataset.axes.erase(dataset.axes.begin(), dataset.axes.begin() + 2);
    } else {
      dataset.values = source.values();
    }
    if (group.has(name + "_error")) dataset.errors = group[name + "_error"].values();
    if (!dataset.errors.empty() && stored.blocks.size() > 1) {
      dataset.without_block = group["jackknife/" + name].values();
      if (dataset.without_block.size() != stored.blocks.size() * dataset.values.size()) {
        throw Hdf5Error(name + " has the wrong size");
      }
    }
    stored.datasets[name] = std::move(dataset);
  }
}

void load_case(const Hdf5& group, Load load, StoredCase& stored) {
  stored.label = group.text("label");
  stored.status = group.text("status");
  stored.config = parse_config(group.text("config"), stored.file.string() + " (its stored config)");
  stored.fastest_rate = group.number("fastest_rate");
  stored.replicas = group.integer("replicas_done");
  for (const auto& name : group.attributes()) {
    if (name.starts_with("scale_")) stored.scales[name.substr(6)] = group.number(name);
    if (name == "warnings" || name == "failure") {
      stored.warnings = split(group.text(name).c_str(), '\n');
    }
    if (name == "stationary_drift") {
      stored.stationary_drift = {group.number(name), group.number(name + "_error")};
    }
  }
  if (stored.replicas == 0) return;
  stored.blocks = group["jackknife/block"].values();
  stored.block_sizes = group["jackknife/block_size"].values();
  load_datasets(group, load, stored);
}

}  // namespace

const std::vector<double>& StoredCase::axis(const std::string& name, std::size_t from_last) const {
  const auto& axes = datasets.at(name).axes;
  return datasets.at(axes.at(axes.size() - 1 - from_last)).values;
}

double StoredCase::number(const Key& key) const {
  return as_real(as_list(entry(*this, key)).at(0), key.back());
}
std::string StoredCase::text(const Key& key) const {
  return as_text(entry(*this, key), key.back());
}

std::vector<StoredCase> load_cases(const std::vector<Path>& files, Load load) {
  std::vector<StoredCase> cases;
  for (const auto& path : files) {
    read_result_file(path, [&](const Hdf5& file) {
      const auto swept = Sweep(parse_config(file.text("config"), path.string()), {}).keys();
      for (std::size_t i = 0; i < file.integer("cases"); ++i) {
        StoredCase& stored = cases.emplace_back();
        stored.index = cases.size() - 1;
        stored.file = path;
        stored.swept = swept;
        stored.group = case_group(i);
        load_case(file[stored.group], load, stored);
      }
    });
  }
  return cases;
}

}  // namespace spde
