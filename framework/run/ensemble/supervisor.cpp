#include "run/ensemble/supervisor.hpp"

namespace spde {
namespace {

using Clock = std::chrono::steady_clock;
using std::chrono::microseconds;

void watch(Ledger& ledger, RemoteWorkers& remote, const Supervision& supervision) {
  // Other ranks cannot wake this thread, so it polls for them, and more often when they are busy.
  const microseconds longest{remote.ranks().size() > 1 ? 2000 : 10000};
  microseconds patience = longest;
  for (auto last_checkpoint = Clock::now();;) {
    patience = remote.serve(ledger) ? microseconds(50) : std::min(2 * patience, longest);
    const auto status = ledger.wait(patience);
    if (!status.failure.empty()) throw std::runtime_error(status.failure);
    supervision.progress(ledger.work_done, status.work_total);
    const bool must_stop = supervision.should_stop() || remote.want_to_stop();
    if (status.is_quiet) {
      if (status.is_done || must_stop) return;
      supervision.checkpoint();
      last_checkpoint = Clock::now();
      ledger.release();
    } else if (must_stop || Clock::now() - last_checkpoint >
                                std::chrono::duration<double>(supervision.checkpoint_seconds)) {
      ledger.hold();
    }
  }
}

}  // namespace

void supervise(Campaign& campaign, RemoteWorkers& remote, const Supervision& supervision) {
  std::size_t replicas = 0;
  for (const auto& state : campaign.cases) {
    if (state.is_open()) {
      replicas += state.spec().replicas - state.tally.replicas() - state.waiting.size();
    }
  }
  const auto ranks = static_cast<std::size_t>(remote.ranks().size());
  replicas = (replicas + ranks - 1) / ranks;
  remote.enlist(campaign, replicas);

  Ledger ledger(campaign);
  const auto workers =
      start_workers(ledger, Crew(supervision.threads, replicas, campaign.worker_bytes(),
                                 remote.ranks().memory() - campaign.result_bytes()));
  // Closing the ledger lets the workers be joined, after a failure too.
  const std::unique_ptr<Ledger, void (*)(Ledger*)> closer(&ledger,
                                                          [](Ledger* open) { open->close(); });
  watch(ledger, remote, supervision);
}

}  // namespace spde
