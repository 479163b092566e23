// The part of a result file that lets a run go on: raw sums, replicas in flight, and starts.
#pragma once

#include "ensemble/experiment.hpp"
#include "files/hdf5.hpp"

namespace spde {

void write_restart(const CaseState& state, const Hdf5& group);
void write_restart(const Experiment& experiment, const Hdf5& file);

/// The plugin folders that the run searched, as far as they still exist.
std::vector<Path> stored_plugin_folders(const Path& path);

/// Throws InputError if the file is damaged, or a plugin is missing or of another version.
Experiment restore(const Path& path, const Registry& registry);

}  // namespace spde
