// From a config file to a campaign that is ready to run.
#pragma once

#include "run/ensemble/campaign.hpp"

namespace spde {

struct ExperimentRequest {
  Path config;
  std::vector<Override> overrides;
  std::vector<Path> plugin_folders;
};

/// Reads and checks every case, and computes nothing. An automatic step stands at its ceiling.
Campaign plan_experiment(const ExperimentRequest& request);

/// Runs the pilots of the cases whose step is automatic. A case for which none works is failed.
void settle_steps(Campaign& campaign, std::size_t threads, bool quiet);

/// Absolute, and known to exist.
Path plugin_folder(const Path& folder, const std::string& place);

}  // namespace spde
