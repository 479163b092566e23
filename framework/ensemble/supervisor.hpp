// Drives an experiment to its end or to a stop, with checkpoints on the way.
#pragma once

#include "ensemble/remote.hpp"

namespace spde {

struct Supervision {
  std::size_t threads;
  double checkpoint_seconds;
  std::function<bool()> should_stop;
  /// Called while no replica is being worked on.
  std::function<void()> checkpoint;
  /// Told the work done and the work in all, many times a second.
  std::function<void(double, double)> progress;
};

/// Returns when every case is complete or has failed, or when asked to stop. The caller saves.
void supervise(Experiment& experiment, RemoteWorkers& remote, const Supervision& supervision);

}  // namespace spde
