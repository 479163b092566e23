#include "integration/runner.hpp"

#include "integration/flush_denormals.hpp"
#include "noise/noise.hpp"

namespace spde {
namespace {

/// Means are taken out, and blow-ups looked for, at multiples of this step. Results depend on it.
constexpr std::uint64_t recentre_every = 256;
/// On fewer sites for each thread, waiting for each other costs a team more than it gains.
constexpr std::size_t sites_per_thread = 16384;
constexpr std::size_t site_steps_between_polls = 1U << 21U;

}  // namespace

Runner::Runner(const Plan& plan, std::size_t threads, Refinement refinement)
    : plan_(&plan),
      refinement_(refinement),
      team_(std::clamp<std::size_t>(plan.spec.grid.sites() / sites_per_thread, 1, threads)),
      row_(plan.columns) {
  plan.system.create_workspace(team_.get(), workspace_);
  stepper_ =
      Stepper::create({&plan.system, &plan.equation.model(), plan.spec.method, plan.spec.precision,
                       workspace_.get(), &team_.get(), refinement.draws});
  views_.emplace(plan, workspace_.get());
}

spde_draw Runner::draw(const Replica& replica) const {
  const Case& spec = plan_->spec;
  return {sizeof(spde_draw), spec.distribution,
          spec.seed,         replica.step * refinement_.substeps,
          replica.index,     0};
}

void Runner::start(Replica& replica) {
  const Plan& s = *plan_;
  replica.state.resize(s.system.state_bytes());
  replica.offsets.resize(s.spec.starts.size());
  replica.record.resize(s.record_length());
  replica.memory.resize(s.memory_length);
  for (const auto& probe : s.probes) {
    const bool is_kept = replica.index - s.spec.first_replica < probe.layout().kept_replicas;
    replica.kept.emplace_back(is_kept ? s.schedule.times.size() * probe.layout().raw_length : 0);
  }

  spde_draw gaussian = draw(replica);
  gaussian.distribution = SPDE_GAUSSIAN;
  for (std::uint32_t field = 0; field < s.spec.starts.size(); ++field) {
    const FieldStart& start = s.spec.starts[field];
    const auto values = views_->scratch(field);
    for (std::size_t i = 0; i < values.size(); ++i) {
      values[i] = start.profile ? (*start.profile)[i] : 0;
    }
    std::vector<float> noise(start.amplitude > 0 ? values.size() : 0);
    fill_noise(&gaussian, start_source(field), 0, noise.size(), noise.data());
    // A level that the equation cannot see stays out of the state, where it would cost precision.
    if (s.equation.model().is_shift_invariant(field)) {
      replica.offsets[field] = start.value + values[0];
    }
    for (double& value : values) value += start.value - replica.offsets[field];
    for (std::size_t i = 0; i < noise.size(); ++i) values[i] += start.amplitude * noise[i];
    s.system.functions().from_real(workspace_.get(), field, values.data(), replica.state.data());
  }
}

void Runner::sample(Replica& replica, const Leg& leg) {
  const Plan& s = *plan_;
  views_->look_at(replica);
  const spde_sample view{sizeof(spde_sample),
                         replica.index,
                         leg.end_time,
                         leg.sample,
                         &*views_,
                         [](const spde_sample* self, std::uint32_t field) {
                           return static_cast<FieldViews*>(self->context)->real(field);
                         },
                         [](const spde_sample* self, std::uint32_t field) {
                           return reinterpret_cast<const double*>(
                               static_cast<FieldViews*>(self->context)->spectrum(field));
                         }};
  const auto index = static_cast<std::size_t>(leg.sample);
  std::fill(row_.begin(), row_.end(), 0);
  for (std::size_t p = 0; p < s.probes.size(); ++p) {
    const Probe& probe = s.probes[p];
    double* memory = replica.memory.data() + probe.memory;
    if (probe.is_averaged()) {
      probe.instance.sample(view, memory, &row_[probe.column]);
    } else if (leg.sample >= 0 && !replica.kept[p].empty()) {
      probe.instance.sample(view, memory, &replica.kept[p][index * probe.layout().raw_length]);
    }
  }
  row_.back() = views_->squared_width();

  const auto add_to_row = [&](std::size_t row, double weight) {
    for (std::size_t c = 0; c < s.columns; ++c) {
      replica.record[row * s.columns + c] += weight * row_[c];
    }
  };
  if (leg.sample >= 0) add_to_row(index, 1);
  if (leg.is_stationary) {
    add_to_row(s.stationary_row(), 1);
    add_to_row(s.stationary_row() + 1, leg.end_time - s.schedule.stationary_times[0]);
  }
}

Outcome Runner::run(Replica& replica, const std::function<bool(std::uint64_t)>& go_on) {
  const Plan& s = *plan_;
  [[maybe_unused]] const FlushDenormals flush;
  const auto& legs = s.schedule.legs;
  auto leg = legs.begin();
  if (replica.state.empty()) {
    start(replica);
  } else {
    leg = std::partition_point(legs.begin(), legs.end(),
                               [&](const Leg& l) { return l.end_step <= replica.step; });
  }
  // A fused step flips between two arrays, and an odd number of them ends with a copy.
  const std::uint64_t chunk = round_up(site_steps_between_polls / s.spec.grid.sites() + 1, 2);
  const auto recentre = s.system.functions().recentre;
  void* state = replica.state.data();

  while (leg != legs.end()) {
    const std::uint64_t count = std::min(
        {leg->end_step - replica.step, chunk, recentre_every - replica.step % recentre_every});
    if (count > 0) {
      stepper_->advance(state, draw(replica), leg->dt / static_cast<double>(refinement_.substeps),
                        count * refinement_.substeps);
      replica.step += count;
    }
    const bool is_round = count > 0 && replica.step % recentre_every == 0;
    if ((is_round || replica.step == leg->end_step) && !stepper_->is_bounded(state)) {
      return Outcome::blew_up;
    }
    if (is_round && recentre != nullptr) recentre(workspace_.get(), state, replica.offsets.data());
    for (; leg != legs.end() && leg->end_step == replica.step; ++leg) {
      if (leg->sample >= 0 || leg->is_stationary) sample(replica, *leg);
    }
    if (go_on && !go_on(count) && leg != legs.end()) return Outcome::paused;
  }
  if (!s.equation.model().is_stochastic()) {
    views_->look_at(replica);
    replica.unresolved = views_->share_of_top_modes();
  }
  return Outcome::finished;
}

std::vector<double> Runner::field(const Replica& replica, std::uint32_t index) {
  views_->look_at(replica);
  const double* values = views_->real(index);
  return {values, values + plan_->spec.grid.sites()};
}

}  // namespace spde
