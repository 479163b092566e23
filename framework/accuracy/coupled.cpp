#include "accuracy/coupled.hpp"

#include <fmt/core.h>

#include "base/machine.hpp"
#include "base/threads.hpp"
#include "ensemble/worker.hpp"

namespace spde {
CoupledRuns run_coupled(const Plan& plan, std::size_t levels, const Oversight& oversight) {
  double done = 0;
  const Case& spec = plan.spec;
  const std::size_t finest = std::size_t{1} << (levels - 1);
  const std::size_t blocks = std::min<std::size_t>(block_count, spec.replicas);
  const Crew crew(oversight.threads, levels * blocks, plan.worker_bytes(), usable_memory());
  CoupledRuns runs;
  runs.levels.resize(levels);
  std::vector<std::vector<double>> final_fields(levels);
  std::mutex mutex;
  std::atomic<bool> has_blown_up = false;

  // One task sums one block of one level, so the order of every sum is fixed.
  run_tasks(levels * blocks, crew.workers, [&](std::size_t task) {
    const std::size_t level = levels - 1 - task % levels;
    const std::size_t substeps = std::size_t{1} << level;
    Runner runner(plan, crew.team_size, {substeps, finest / substeps});
    for (std::size_t r = task / levels; r < spec.replicas; r += block_count) {
      Replica replica{spec.first_replica + static_cast<std::uint32_t>(r)};
      const Outcome outcome = runner.run(replica, [&](std::uint64_t steps) {
        if (oversight.should_stop()) throw Interrupted();
        const std::lock_guard lock(mutex);
        done += static_cast<double>(steps * substeps);
        oversight.progress(
            done, static_cast<double>(plan.schedule.steps() * (2 * finest - 1)) * spec.replicas);
        return !has_blown_up;
      });
      const std::lock_guard lock(mutex);
      if (outcome == Outcome::blew_up && !has_blown_up.exchange(true)) {
        runs.blow_up_time = plan.schedule.time_at(replica.step);
        runs.blow_up = fmt::format("replica {} blew up by t = {:.6g}, at step {}", replica.index,
                                   runs.blow_up_time, *spec.step / static_cast<double>(substeps));
      }
      if (outcome != Outcome::finished) return;
      for (std::uint32_t f = 0; !spec.is_random && r == 0 && f < spec.starts.size(); ++f) {
        const auto values = runner.field(replica, f);
        final_fields[level].insert(final_fields[level].end(), values.begin(), values.end());
      }
      runs.levels[level].add(replica, false);
    }
  });
  if (has_blown_up) return {{}, runs.blow_up, runs.blow_up_time};
  double sum = 0;
  for (std::size_t i = 0; i < final_fields[0].size(); ++i) {
    sum += std::pow(final_fields[0][i] - final_fields[1][i], 2);
  }
  runs.final_distance = std::sqrt(sum / static_cast<double>(spec.grid.sites()));
  return runs;
}

Resampled weighted_sum(const std::vector<Resampled>& statistics, const std::vector<double>& weights,
                       std::span<const double> block_sizes) {
  Resampled sum;
  for (const auto member : {&Resampled::values, &Resampled::without_block}) {
    (sum.*member).resize((statistics[0].*member).size());
    for (std::size_t level = 0; level < weights.size(); ++level) {
      for (std::size_t i = 0; i < (sum.*member).size(); ++i) {
        (sum.*member)[i] += weights[level] * (statistics[level].*member)[i];
      }
    }
  }
  sum.estimate_errors(block_sizes);
  return sum;
}

}  // namespace spde
