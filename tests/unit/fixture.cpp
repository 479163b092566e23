#include "fixture.hpp"

#include <hwy/targets.h>

#include "catch.hpp"

using namespace spde;

std::unique_ptr<Plan> simulate(const std::string& toml) {
  static const Registry registry({});
  Profiles profiles;
  return std::make_unique<Plan>(read_case(parse_config(toml, "test"), registry, profiles));
}

std::vector<Field> drift_of(const Plan& plan, const std::vector<Field>& fields) {
  const ThreadTeam team(1);
  Handle workspace;
  plan.system.create_workspace(team.get(), workspace);
  const auto& f = plan.system.functions();
  AlignedVector<std::byte> state(plan.system.state_bytes());
  auto drift = state;
  for (std::uint32_t a = 0; a < fields.size(); ++a) {
    f.from_real(workspace.get(), a, fields[a].data(), state.data());
  }
  // Twice, so that anything left over in the workspace would show.
  f.drift(workspace.get(), state.data(), drift.data());
  f.drift(workspace.get(), state.data(), drift.data());
  auto result = fields;
  for (std::uint32_t a = 0; a < fields.size(); ++a) {
    f.to_real(workspace.get(), a, drift.data(), result[a].data());
  }
  return result;
}

Field final_field(const std::string& toml, Refinement refinement, std::size_t threads) {
  const auto plan = simulate(toml);
  Runner runner(*plan, threads, refinement);
  Replica replica;
  REQUIRE(runner.run(replica) == Outcome::finished);
  return runner.field(replica, 0);
}

Field random_field(std::size_t sites, std::mt19937& random) {
  Field field(sites);
  for (double& value : field) value = static_cast<double>(random()) * 0x1p-31 - 1;
  return field;
}

double relative_distance(const Field& a, const Field& b) {
  double distance = 0;
  double size = 0;
  for (std::size_t i = 0; i < b.size(); ++i) {
    if (!std::isfinite(a.at(i) - b[i])) return HUGE_VAL;
    distance = std::max(distance, std::abs(a[i] - b[i]));
    size = std::max(size, std::abs(b[i]));
  }
  return distance / size;
}

void on_each_instruction_set(const std::function<void()>& body) {
  struct Restore {
    ~Restore() { hwy::SetSupportedTargetsForTest(0); }
  } const restore;
  for (const auto target : hwy::SupportedAndGeneratedTargets()) {
    INFO("instruction set " << hwy::TargetName(target));
    hwy::SetSupportedTargetsForTest(target);
    body();
  }
}
