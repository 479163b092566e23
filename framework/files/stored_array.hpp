// An array as some file holds it, and the readers of each kind of file.
#pragma once

#include "files/hdf5.hpp"

namespace spde {

struct StoredArray {
  Dimensions shape;
  std::vector<double> values;  // in C order
};

/// Turns values whose first axis varies fastest into C order.
StoredArray from_column_order(Dimensions shape, const std::vector<double>& values);

// Each throws std::runtime_error with the cause alone.

/// Rows of numbers, under any title or comment lines. `count` numbers are expected, which tells a
/// decimal comma from a separator where nothing else does.
StoredArray read_text_matrix(std::string bytes, std::size_t count);
/// A variable of a MATLAB file before version 7.3. `name` may be empty if there is only one.
StoredArray read_matlab(const Path& path, std::string name);

}  // namespace spde
