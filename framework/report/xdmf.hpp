// Snapshots as XDMF, for ParaView and VisIt.
#pragma once

#include "results/stored.hpp"

namespace spde {

/// Writes the first replica's fields to `heavy`, with x varying fastest as XDMF wants it, and
/// returns the XML, which refers to that file as `name`.
std::string write_xdmf(const StoredCase& stored, const std::vector<std::string>& datasets,
                       const Path& heavy, const std::string& name);

}  // namespace spde
