#include "config/sweep.hpp"

#include <algorithm>
#include <map>

#include "base/errors.hpp"
#include "base/text.hpp"
#include "config/limits.hpp"
#include "config/section.hpp"

namespace spde {

Sweep::Sweep(Value config, const std::vector<Override>& overrides) : base_(std::move(config)) {
  if (const Value* sweep = base_.find("sweep")) {
    as_table(*sweep, "sweep");
    add({}, *sweep, false);
    base_.erase({"sweep"});
  }
  for (const Override& change : overrides) {
    if (change.key[0] != "sweep") {
      std::erase_if(axes_, [&](const Axis& axis) { return axis.key == change.key; });
      base_.set(change.key, change.value);
    } else if (change.key.size() > 1) {
      add(join({change.key.begin() + 1, change.key.end()}, "."), change.value, true);
    } else {
      as_table(change.value, "sweep");
      axes_.clear();
      add({}, change.value, false);
    }
  }
  // Stable sorting by a group's first place brings its keys together after replacements.
  std::map<std::size_t, std::size_t> places;
  for (const auto& axis : axes_) places.emplace(axis.group, places.size());
  std::stable_sort(axes_.begin(), axes_.end(),
                   [&](const Axis& a, const Axis& b) { return places[a.group] < places[b.group]; });
  for (auto axis = axes_.rbegin(); axis != axes_.rend(); ++axis) {
    const bool is_tied = axis != axes_.rbegin() && axis[-1].group == axis->group;
    axis->stride = is_tied ? axis[-1].stride : size_;
    if (is_tied) continue;
    size_ *= axis->values.size();
    if (size_ > limits::cases) {
      throw InputError(axis->values[0].place,
                       "the sweep has more than {} cases, which is the limit; split it",
                       limits::cases);
    }
  }
}

void Sweep::add(const std::string& keys, const Value& values, bool may_replace) {
  if (values.as<Value::Table>() != nullptr) {
    for (const auto& entry : values.entries()) {
      add(keys + (keys.empty() ? "" : ".") + entry.key, entry.value, may_replace);
    }
    return;
  }
  const auto* list = values.as<Value::List>();
  const auto names = split(keys.c_str(), ',');
  if (list == nullptr || list->empty() || names.empty()) {
    throw InputError(values.place, "the sweep of \"{}\" needs a list of values, as in [32, 64]",
                     keys);
  }
  ++groups_;
  for (std::size_t k = 0; k < names.size(); ++k) {
    Axis axis{parse_key(names[k], values.place), {}, groups_};
    for (const auto& row : *list) {
      if (names.size() > 1 && as_list(row).size() != names.size()) {
        throw InputError(row.place, "each entry of this sweep must list {} values, for {}",
                         names.size(), keys);
      }
      axis.values.push_back(names.size() > 1 ? as_list(row)[k] : row);
    }
    add_axis(std::move(axis), values.place, may_replace);
  }
}

void Sweep::add_axis(Axis axis, const std::string& place, bool may_replace) {
  if (axis.key[0] == "plugin_path" || axis.key[0] == "sweep") {
    throw InputError(place, "{} cannot be swept", axis.key[0]);
  }
  const auto same =
      std::find_if(axes_.begin(), axes_.end(), [&](const Axis& a) { return a.key == axis.key; });
  if (same == axes_.end()) {
    axes_.push_back(std::move(axis));
  } else if (may_replace) {
    *same = std::move(axis);
  } else {
    throw InputError(place, "{} is swept twice; remove one", join(axis.key, "."));
  }
}

Value Sweep::config() const {
  Value whole = base_;
  for (auto axis = axes_.begin(); axis != axes_.end();) {
    std::vector<std::string> names;
    std::vector<Value::List> rows(axis->values.size());
    for (const std::size_t group = axis->group; axis != axes_.end() && axis->group == group;
         ++axis) {
      names.push_back(join(axis->key, "."));
      for (std::size_t i = 0; i < rows.size(); ++i) rows[i].push_back(axis->values[i]);
    }
    Value::List list;
    for (const auto& row : rows) list.push_back(names.size() > 1 ? Value{row} : row[0]);
    whole.set({"sweep", join(names, ", ")}, {list});
  }
  return whole;
}

std::vector<Key> Sweep::keys() const {
  std::vector<Key> result;
  for (const auto& axis : axes_) result.push_back(axis.key);
  return result;
}

Value Sweep::at(std::size_t index) const {
  Value config = base_;
  for (const auto& axis : axes_) config.set(axis.key, axis.at(index));
  return config;
}

std::string Sweep::label(std::size_t index) const {
  std::vector<std::string> parts;
  for (const auto& axis : axes_) {
    parts.push_back(join(axis.key, ".") + " = " + to_inline_toml(axis.at(index)));
  }
  return join(parts, ", ");
}

Value::List Sweep::values(const Key& key) const {
  for (const auto& axis : axes_) {
    if (axis.key == key) return axis.values;
  }
  return {};
}

std::size_t Sweep::index_without(std::size_t index, const Key& key) const {
  for (const auto& axis : axes_) {
    const auto is_tied = [&](const Axis& other) {
      return other.group == axis.group && other.key != key;
    };
    if (axis.key == key && std::none_of(axes_.begin(), axes_.end(), is_tied)) {
      return index / (axis.stride * axis.values.size()) * axis.stride + index % axis.stride;
    }
  }
  return index;
}

}  // namespace spde
