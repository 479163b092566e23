#include "files/output_file.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <cstring>

#include "base/errors.hpp"

namespace spde {
namespace {

namespace fs = std::filesystem;

Path folder_of(const Path& path) { return path.has_parent_path() ? path.parent_path() : "."; }

/// Returns errno, or zero.
int sync(const Path& path) {
  const int descriptor = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  const int failure = descriptor < 0 || fsync(descriptor) != 0 ? errno : 0;
  if (descriptor >= 0) close(descriptor);
  return failure;
}

/// Where a chain of symbolic links ends, whether or not a file is there yet.
Path link_target(Path path) {
  constexpr int most_links = 40;
  std::error_code ignored;
  for (int links = 0; fs::is_symlink(path, ignored); ++links) {
    if (links == most_links) throw InputError(path.string(), "cannot write: the links form a loop");
    path = path.parent_path() / fs::read_symlink(path);
  }
  return path;
}

Path writable(const Path& path) {
  OutputFile::check(path, true);
  return link_target(path);
}

}  // namespace

void OutputFile::check(const Path& typed, bool may_replace) {
  const Path path = link_target(typed);
  std::error_code ignored;
  const auto status = fs::status(path, ignored);
  if (!path.has_filename() || (fs::exists(status) && !fs::is_regular_file(status))) {
    throw InputError(path.string(), "cannot write: this is no regular file; name one with -o");
  }
  if (!fs::is_directory(folder_of(path), ignored)) {
    throw InputError(path.string(),
                     "cannot write: there is no folder {}; create it, or name another file with -o",
                     folder_of(path).string());
  }
  if (access(folder_of(path).c_str(), W_OK | X_OK) != 0) {
    throw InputError(path.string(), "cannot write: {}; name another file with -o",
                     std::strerror(errno));
  }
  if (fs::exists(status) && !may_replace) {
    throw InputError(path.string(),
                     "the file exists; overwrite it with --force, or name another with -o "
                     "(`spde resume` continues an unfinished run)");
  }
}

OutputFile::OutputFile(const Path& path)
    : path_(writable(path)), lock_(path_.string() + ".lock", path.string()) {}

void OutputFile::keep_as(const Path& name) const {
  std::error_code no_links;
  fs::create_hard_link(path_, name, no_links);
  if (no_links) fs::copy_file(path_, name);
}

void OutputFile::replace(const std::function<void(const Path&)>& write, bool keep_previous) {
  if (!lock_.is_held()) {
    throw std::runtime_error(path_.string() + ": another run has taken over this file");
  }
  const Path partial = path_.string() + ".partial";
  std::error_code ignored;
  try {
    fs::remove(partial, ignored);
    write(partial);
    if (const int failure = sync(partial); failure != 0) {
      throw std::runtime_error(std::strerror(failure));
    }
    fs::remove(previous(path_), ignored);
    if (keep_previous) fs::create_hard_link(path_, previous(path_), ignored);
    fs::rename(partial, path_);
    sync(folder_of(path_));
    is_written_ = true;
  } catch (const InputError&) {
    fs::remove(partial, ignored);
    throw;
  } catch (const std::exception& error) {
    fs::remove(partial, ignored);
    throw std::runtime_error(
        fmt::format("{}: cannot write: {}{}", path_.string(), error.what(),
                    fs::exists(path_, ignored) ? ". The file keeps its last good state" : ""));
  }
}

}  // namespace spde
