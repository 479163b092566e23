// The report: one HTML page that needs no other file and no network.
#pragma once

#include "analysis/analysis.hpp"

namespace spde {

struct ReportRequest {
  Path page;
  Path figure_folder{};  // where the figures' files are kept, unless it is empty
  bool force = false;    // whether to replace what spde has not written itself
};

void write_report(const std::vector<StoredCase>& cases, const Analysis& analysis,
                  const ReportRequest& request);

}  // namespace spde
