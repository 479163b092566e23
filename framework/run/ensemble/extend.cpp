#include "run/ensemble/extend.hpp"

#include "base/errors.hpp"
#include "base/text.hpp"

namespace spde {
namespace {

/// The old times stay, and the new ones are those that a long run would sample after the old end.
void list_times(Value& config, const Simulation& old, const Registry& registry,
                Profiles& profiles) {
  std::vector<double> times = old.schedule.times;
  const Case longer = read_case(config, registry, profiles);
  for (const double time : Schedule(longer).times) {
    if (time > old.spec.end) times.push_back(time);
  }
  if (times.back() < longer.end) times.push_back(longer.end);
  for (const char* key : {"spacing", "count", "start"}) config.erase({"sampling", key});
  config.set({"sampling", "times"}, to_value(times));
}

void reopen(CaseState& state, const Simulation& next, const std::string& place) {
  const Simulation& old = *state.simulation;
  if (!old.spec.keeps_final_states && state.tally.replicas() + state.waiting.size() > 0) {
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
  state.tally = {};
  state.paused.merge(state.waiting);
  state.paused.merge(state.finals);
  for (auto& [index, replica] : state.paused) {
    replica.record.insert(
        replica.record.begin() + static_cast<std::ptrdiff_t>(before.size() * old.columns),
        (after.size() - before.size()) * old.columns, 0);
    for (auto& kept : replica.kept) kept.resize(kept.size() / before.size() * after.size());
  }
}

std::vector<ReplicaRange> ranges(const CaseState& state) {
  std::vector<ReplicaRange> result;
  std::uint64_t at = state.spec().first_replica;
  std::uint64_t left = state.spec().replicas;
  for (const auto& gap : state.gaps) {
    result.emplace_back(at, gap.first);
    left -= gap.first - at;
    at = gap.second;
  }
  result.emplace_back(at, at + left);
  return result;
}

void require_same_physics(const CaseState& a, const CaseState& b, const std::string& place) {
  Value first = a.spec().config;
  Value second = b.spec().config;
  for (const char* key : {"replicas", "first_replica", "keep_final_states"}) {
    first.erase({"ensemble", key});
    second.erase({"ensemble", key});
  }
  std::string key = first_difference(first, second);
  for (std::size_t f = 0; key.empty() && f < a.spec().starts.size(); ++f) {
    const Profile& profile = a.spec().starts[f].profile;
    if (profile && *profile != *b.spec().starts[f].profile) key = "the content of the start file";
  }
  if (key == "time.step" && (a.is_automatic || b.is_automatic)) {
    throw InputError(
        place,
        "cannot merge: time.step differs, {} against {}, since \"auto\" halved it in some shards; "
        "run the others again with the smaller step",
        *b.spec().step, *a.spec().step);
  }
  if (!key.empty()) throw InputError(place, "cannot merge: {} differs from the first file's", key);
}

}  // namespace

void extend(Campaign& campaign, const std::vector<Override>& overrides, const Registry& registry) {
  if (overrides.empty()) return;
  const std::string& place = overrides.back().value.place;
  for (auto& state : campaign.cases) {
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
        for (const char* generator : {"spacing", "count", "start"})
          config.erase({"sampling", generator});
      } else if (as_real(value, name) < least) {
        throw InputError(value.place, "{} can only grow, and is {} already", name, least);
      }
      config.set(key, value);
    }
    const bool is_longer = as_real(*config.find_path({"time", "end"}), "time.end") > old.end;
    if (is_longer && !lists_times)
      list_times(config, *state.simulation, registry, campaign.profiles);
    auto next = std::make_shared<const Simulation>(read_case(config, registry, campaign.profiles));
    if (!state.gaps.empty()) {
      throw InputError(place,
                       "cannot extend: replicas {} to {} are missing between the merged shards; "
                       "merge them in first",
                       state.gaps[0].first, state.gaps[0].second - 1);
    }
    if (next->schedule.times != state.simulation->schedule.times || is_longer)
      reopen(state, *next, place);
    state.simulation = std::move(next);
  }
  campaign.config =
      to_toml(Sweep(parse_config(campaign.config, "the stored config"), overrides).config());
  campaign.require_memory();
}

void require_complete(const Campaign& campaign, const std::string& place) {
  for (std::size_t i = 0; i < campaign.cases.size(); ++i) {
    if (campaign.cases[i].is_complete()) continue;
    throw InputError(place, "{} {}", campaign.title(i),
                     campaign.cases[i].has_failed() ? "blew up; run it again with a smaller step"
                                                    : "is not finished; use `spde resume` first");
  }
}

void merge(Campaign& campaign, Campaign shard, const std::string& place) {
  require_complete(shard, place);
  if (shard.cases.size() != campaign.cases.size()) {
    throw InputError(place, "cannot merge: it has {}, and the first file {}",
                     counted(shard.cases.size(), "case"), campaign.cases.size());
  }
  for (std::size_t i = 0; i < campaign.cases.size(); ++i) {
    CaseState& state = campaign.cases[i];
    CaseState& more = shard.cases[i];
    require_same_physics(state, more, place);
    auto all = ranges(state);
    for (const auto& range : ranges(more)) all.push_back(range);
    std::sort(all.begin(), all.end());
    state.gaps.clear();
    for (std::size_t r = 1; r < all.size(); ++r) {
      if (all[r].first < all[r - 1].second) {
        throw InputError(place,
                         "cannot merge: its replicas overlap another file's from replica {} on; "
                         "give each shard its own ensemble.first_replica",
                         all[r].first);
      }
      if (all[r].first > all[r - 1].second)
        state.gaps.emplace_back(all[r - 1].second, all[r].first);
    }

    Case spec = state.spec();
    spec.first_replica = static_cast<std::uint32_t>(all[0].first);
    spec.replicas += more.spec().replicas;
    spec.keeps_final_states = spec.keeps_final_states && more.spec().keeps_final_states;
    spec.config.set({"ensemble", "first_replica"}, {std::int64_t{spec.first_replica}});
    spec.config.set({"ensemble", "replicas"}, {std::int64_t{spec.replicas}});
    spec.config.set({"ensemble", "keep_final_states"}, {spec.keeps_final_states});
    state.started = spec.replicas;
    state.is_automatic = state.is_automatic && more.is_automatic;
    state.tally.add(more.tally);
    state.finals.merge(more.finals);
    if (!spec.keeps_final_states) state.finals.clear();
    state.simulation = std::make_shared<const Simulation>(std::move(spec));
  }
  Value config = parse_config(campaign.config, "the stored config");
  for (const char* key : {"first_replica", "replicas"}) {
    config.set({"ensemble", key}, *campaign.cases[0].spec().config.find_path({"ensemble", key}));
  }
  campaign.config = to_toml(config);
}

}  // namespace spde
