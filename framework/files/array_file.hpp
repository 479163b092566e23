// Reads an array of real numbers from a .npy, HDF5, MATLAB or text file, whichever it is.
#pragma once

#include "files/hdf5.hpp"

namespace spde {

/// The values in C order. Axes of length 1 aside, the shape must be `wanted`, and every value
/// finite. `dataset` may be empty if the file holds just one. Errors name `place`.
std::vector<double> read_array(const Path& path, const std::string& dataset,
                               const Dimensions& wanted, const std::string& place);

}  // namespace spde
