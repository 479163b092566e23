// From a config file to an experiment that is ready to run.
#pragma once

#include "ensemble/experiment.hpp"

namespace spde {

struct ExperimentRequest {
  Path config;
  std::vector<Override> overrides;
  std::vector<Path> plugin_folders;
};

/// Reads and checks every case, and computes nothing. An automatic step stands at its ceiling.
Experiment plan_experiment(const ExperimentRequest& request);

/// Absolute, and known to exist.
Path plugin_folder(const Path& folder, const std::string& place);

}  // namespace spde
