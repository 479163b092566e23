// Chooses the figures that the data allow.
#pragma once

#include "analysis/analysis.hpp"
#include "report/figure.hpp"

namespace spde {

/// Beyond this many cases a figure could not be read, and shows only the first.
constexpr std::size_t most_curves = 28;

std::vector<Figure> make_figures(const std::vector<StoredCase>& cases, const Analysis& analysis);

}  // namespace spde
