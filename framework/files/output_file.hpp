// A file that one process at a time replaces, so that it is always either absent or whole.
#pragma once

#include <functional>

#include "files/paths.hpp"

namespace spde {

class OutputFile {
 public:
  /// Throws InputError if the file cannot be written, or if another process holds it.
  explicit OutputFile(const Path& path);
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  ~OutputFile();

  /// Throws InputError if the file could not be created, or exists and may not be replaced.
  static void check(const Path& path, bool may_replace);
  /// Where the version before the last is kept, while there is one.
  static Path previous(const Path& path) { return path.string() + ".previous"; }

  /// Gives the present version a second name, which later versions leave alone.
  void keep_as(const Path& name) const;
  /// Lets `write` fill a file beside this one, syncs it, and renames it into place.
  void replace(const std::function<void(const Path&)>& write, bool keep_previous);

 private:
  Path path_;
  Path lock_path_;
  int lock_ = -1;
};

}  // namespace spde
