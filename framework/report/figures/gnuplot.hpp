// Turns figures into gnuplot scripts, and runs them.
#pragma once

#include "files/paths.hpp"
#include "report/figures/figure.hpp"

namespace spde {

/// Writes NAME.dat and NAME.gp for each figure, and draws NAME.svg and NAME.pdf.
/// Returns what went wrong, or nothing.
std::string draw(const std::vector<Figure>& figures, const Path& folder);

/// Throws InputError if drawing would replace a script that someone has written or edited.
void require_no_edited_script(const std::vector<Figure>& figures, const Path& folder);

}  // namespace spde
