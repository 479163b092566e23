// An analysis as rows of text, as JSON, and a result as CSV.
#pragma once

#include <ostream>

#include "analysis/analysis.hpp"

namespace spde {

/// A heading, then a row for each estimate.
std::vector<std::vector<std::string>> estimate_rows(const Analysis& analysis);
/// The verdicts, then the notes; equal remarks on several cases are joined.
std::vector<std::string> remark_lines(const Analysis& analysis);

std::string to_text(const Analysis& analysis);
std::string to_json(const Analysis& analysis, const std::vector<StoredCase>& cases);

/// One row for each number of the named datasets, or of every average. Throws InputError
/// for an unknown name.
void write_csv(const std::vector<StoredCase>& cases, const std::vector<std::string>& datasets,
               std::ostream& out);

}  // namespace spde
