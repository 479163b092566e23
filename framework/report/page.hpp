// The report: one HTML page that needs no other file and no network.
#pragma once

#include "analysis/analysis.hpp"

namespace spde {

/// Keeps the figures' files in `figure_folder`, unless that is empty. Warns if gnuplot is missing.
void write_report(const std::vector<StoredCase>& cases, const Analysis& analysis, const Path& page,
                  const Path& figure_folder);

/// Whether `path` is absent, or a page that write_report wrote.
bool is_replaceable_by_report(const Path& path);

}  // namespace spde
