// Turns typed options into what the stages take.
#pragma once

#include "cli/commands.hpp"
#include "ensemble/request.hpp"

namespace spde {

inline std::vector<Path> plugin_folders(const Options& options) {
  std::vector<Path> folders;
  for (const auto& folder : options.plugin_dirs) {
    folders.push_back(plugin_folder(resolve_path(folder), "--plugin-dir"));
  }
  return folders;
}

inline std::vector<Override> overrides(const Options& options) {
  std::vector<Override> result;
  for (const auto& assignment : options.overrides) result.push_back(parse_override(assignment));
  return result;
}

inline ExperimentRequest experiment_request(const Options& options) {
  return {resolve_path(options.files[0]), overrides(options), plugin_folders(options)};
}

}  // namespace spde
