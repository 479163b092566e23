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

/// Where the result of a config goes.
inline Path result_path(const Options& options) {
  const Path config = resolve_path(options.files[0]);
  Path path =
      options.output.empty() ? Path(config.stem().string() + ".h5") : resolve_path(options.output);
  if (std::error_code ignored; std::filesystem::equivalent(path, config, ignored)) {
    throw InputError(path.string(), "this is the config itself; name another file with -o");
  }
  return path;
}

inline ExperimentRequest experiment_request(const Options& options) {
  return {resolve_path(options.files[0]), overrides(options), plugin_folders(options)};
}

}  // namespace spde
