#include "results/format.hpp"

#include "base/errors.hpp"
#include "base/quoting.hpp"
#include "files/output_file.hpp"

namespace spde {

void read_result_file(const Path& path, const std::function<void(const Hdf5&)>& read) {
  require_readable(path, path.string());
  try {
    const Hdf5 file = Hdf5::open(path);
    if (!file.has_attribute("format_version") || !file.has_attribute("spde_version")) {
      throw InputError(path.string(), "this HDF5 file is no result of spde");
    }
    if (file.integer("format_version") > format_version) {
      throw InputError(
          path.string(),
          "written by spde {} in format {}, but this spde reads only up to format {}; update it",
          file.text("spde_version"), file.integer("format_version"), format_version);
    }
    read(file);
  } catch (const Hdf5Error& error) {
    const Path previous = OutputFile::previous(path);
    throw InputError(path.string(), "damaged, truncated, or not a result file ({}){}", error.what(),
                     std::filesystem::exists(previous)
                         ? "; the checkpoint before it survives: cp " + shell_word(previous) + " " +
                               shell_word(path)
                         : "");
  }
}

}  // namespace spde
