// Draws a figure as SVG, with no other program.
#pragma once

#include "report/figures/figure.hpp"

namespace spde {

std::string to_svg(const Figure& figure);

/// One pixel for each cell, with y upwards.
std::string to_png(const Image& image);

}  // namespace spde
