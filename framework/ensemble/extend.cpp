#include "ensemble/extend.hpp"

#include "base/errors.hpp"
#include "base/text.hpp"

namespace spde {
namespace {

void erase_time_generator(Value& config) {
  for (const char* key : {"spacing", "count", "start"}) config.erase({"sampling", key});
}

/// The old times stay, and the new ones are those that a long run would sample after the old end.
void list_times(Value& config, const Plan& old, const Registry& registry, Profiles& profiles) {
  std::vector<double> times = old.schedule.times;
  const Case longer = read_case(config, registry, profiles);
  for (const double time : Schedule(longer).times) {
    if (time > old.spec.end) times.push_back(time);
  }
  if (times.back() < longer.end) times.push_back(longer.end);
  erase_time_generator(config);
  config.set({"sampling", "times"}, to_value(times));
}

void reopen(CaseState& state, const Plan& next, const std::string& place) {
  const Plan& old = *state.plan;
  if (!old.spec.keeps_final_states && state.sums.replicas() + state.waiting.size() > 0) {
    throw InputError(place,
                     "cannot continue in time: the final states were not kept; run again with "
                     "ensemble.keep_final_states = true");
  }
  const auto& before = old.schedule.times;
  const auto& after = next.schedule.times;
  if (after.size() < before.size() || !std::equal(before.begin(), before.end(), after.begin()) ||
      (after.size() > before.size() && after[before.size()] <= old.spec.end)) {
    throw InputError(
        place,
        "sampling.times must keep the old times, and may add only times after the old end, {}",
        old.spec.end);
  }
  if (next.schedule.steps() <= old.schedule.steps() || next.columns != old.columns ||
      next.memory_length != old.memory_length ||
      std::abs(next.schedule.time_at(old.schedule.steps()) - old.spec.end) > 1e-12 * old.spec.end) {
    throw InputError(
        place,
        "cannot continue in time: the old end must be a sampled time or a whole number of steps, "
        "the new end must be later, and the observables must keep their shape");
  }
  // The replicas keep their own records, so the sums are simply taken again.
  state.sums = {};
  state.paused.merge(state.waiting);
  state.paused.merge(state.finals);
  for (auto& [index, replica] : state.paused) {
    replica.record.insert(
        replica.record.begin() + static_cast<std::ptrdiff_t>(before.size() * old.columns),
        (after.size() - before.size()) * old.columns, 0);
    for (auto& kept : replica.kept) kept.resize(kept.size() / before.size() * after.size());
  }
}

}  // namespace

void extend(Experiment& experiment, const std::vector<Override>& overrides,
            const Registry& registry) {
  if (overrides.empty()) return;
  const std::string& place = overrides.back().value.place;
  for (auto& state : experiment.cases) {
    const Case& old = state.spec();
    Value config = old.config;
    bool lists_times = false;
    for (const auto& [key, value] : overrides) {
      const std::string name = join(key, ".");
      if (name != "ensemble.replicas" && name != "time.end" && name != "sampling.times") {
        throw InputError(
            value.place,
            "{} cannot change on resuming, since it would alter the physics or what was measured; "
            "only ensemble.replicas, time.end and sampling.times can grow",
            name);
      }
      const double least = name == "time.end" ? old.end : old.replicas;
      if (name == "sampling.times") {
        lists_times = true;
        erase_time_generator(config);
      } else if (as_real(value, name) < least) {
        throw InputError(value.place, "{} can only grow, and is {} already", name, least);
      }
      config.set(key, value);
    }
    const bool is_longer = as_real(*config.find_path({"time", "end"}), "time.end") > old.end;
    if (is_longer && !lists_times) {
      list_times(config, *state.plan, registry, experiment.profiles);
    }
    auto next = std::make_shared<const Plan>(read_case(config, registry, experiment.profiles));
    if (!state.gaps.empty()) {
      throw InputError(place,
                       "cannot extend: replicas {} to {} are missing between the merged shards; "
                       "merge them in first",
                       state.gaps[0].first, state.gaps[0].second - 1);
    }
    if (next->schedule.times != state.plan->schedule.times || is_longer) {
      reopen(state, *next, place);
    }
    state.plan = std::move(next);
  }
  experiment.config =
      to_toml(Sweep(parse_config(experiment.config, "the stored config"), overrides).config());
  experiment.require_memory();
}

}  // namespace spde
