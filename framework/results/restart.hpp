// The part of a result file that lets a run go on: raw sums, replicas in flight, and starts.
#pragma once

#include "files/hdf5.hpp"
#include "run/ensemble/campaign.hpp"

namespace spde {

void write_restart(const CaseState& state, const Hdf5& group);
void write_restart(const Campaign& campaign, const Hdf5& file);

/// The plugin folders that the run searched, as far as they still exist.
std::vector<Path> stored_plugin_folders(const Path& path);

/// Throws InputError if the file is damaged, or a plugin is missing or of another version.
Campaign restore(const Path& path, const Registry& registry);

}  // namespace spde
