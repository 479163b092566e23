// An analysis as rows of text, and as JSON.
#pragma once

#include "analysis/analysis.hpp"

namespace spde {

/// Each gives a heading, then a row for each number.
std::vector<std::vector<std::string>> best_rows(const Analysis& analysis);
std::vector<std::vector<std::string>> class_rows(const Analysis& analysis);
std::vector<std::vector<std::string>> estimate_rows(const Analysis& analysis);
/// The verdicts, then the notes; equal remarks on several cases are joined.
std::vector<std::string> remark_lines(const Analysis& analysis);

std::string to_text(const Analysis& analysis);
std::string to_json(const Analysis& analysis, const std::vector<StoredCase>& cases);

}  // namespace spde
