// Writes a small, working plugin project from the installed templates.
#pragma once

#include "files/paths.hpp"

namespace spde {

/// The plugin is named after the folder, which must not hold anything yet.
void scaffold(const std::string& kind, const Path& folder);

}  // namespace spde
