// Writes a campaign as one HDF5 file, which is both the result and the checkpoint.
#pragma once

#include "files/output_file.hpp"
#include "run/ensemble/campaign.hpp"

namespace spde {

void save(const Campaign& campaign, OutputFile& output);

}  // namespace spde
