#include "files/output_file.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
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

}  // namespace

void OutputFile::check(const Path& path, bool may_replace) {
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

OutputFile::OutputFile(const Path& path) {
  check(path, true);
  path_ = fs::is_symlink(path) ? fs::weakly_canonical(path) : path;
  lock_path_ = path_.string() + ".lock";
  // The holder removes the lock file as it leaves, so a lock counts only while its file exists.
  while (true) {
    lock_ = open(lock_path_.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666);
    if (lock_ < 0) {
      throw InputError(path.string(), "cannot write: {}; name another file with -o",
                       std::strerror(errno));
    }
    // A file system without locks fails in another way, and is used unlocked.
    if (flock(lock_, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
      close(lock_);
      throw InputError(path.string(),
                       "another run is writing this file; wait for it, or name another with -o");
    }
    struct stat held {};
    struct stat named {};
    if (fstat(lock_, &held) == 0 && stat(lock_path_.c_str(), &named) == 0 &&
        held.st_ino == named.st_ino) {
      return;
    }
    close(lock_);
  }
}

OutputFile::~OutputFile() {
  unlink(lock_path_.c_str());
  close(lock_);
}

void OutputFile::keep_as(const Path& name) const {
  fs::remove(name);
  std::error_code no_links;
  fs::create_hard_link(path_, name, no_links);
  if (no_links) fs::copy_file(path_, name);
}

void OutputFile::replace(const std::function<void(const Path&)>& write, bool keep_previous) {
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
