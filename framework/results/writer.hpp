// Writes an experiment as one HDF5 file, which is both the result and the checkpoint.
#pragma once

#include "ensemble/experiment.hpp"
#include "files/output_file.hpp"

namespace spde {

void save(const Experiment& experiment, OutputFile& output);

}  // namespace spde
