// The finished results that stand beside a file while it is being extended. A blow-up discards its
// whole case, so these may be the only copies of its averages.
#pragma once

#include "ensemble/experiment.hpp"
#include "files/output_file.hpp"

namespace spde {

/// Gives the file's present version a name that no earlier copy has.
void keep_copy(const OutputFile& output);

/// Removes the copies whose finished cases are all finished in `experiment` too, and returns the
/// others.
std::vector<Path> drop_superseded_copies(const OutputFile& output, const Experiment& experiment);

/// For a command that starts the file anew: throws InputError unless `force` allows to remove
/// finished results that are left from an earlier one.
void require_no_copies(const OutputFile& output, bool force);
void drop_copies(const OutputFile& output);

}  // namespace spde
