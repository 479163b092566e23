// Paths as users type them, and whole files read and written.
#pragma once

#include <filesystem>
#include <string>

namespace spde {

using Path = std::filesystem::path;

/// Expands a leading "~", and takes a relative path from `folder`.
Path resolve_path(const std::string& typed, const Path& folder = {});
/// Throws InputError, with the cause, unless `path` can be opened for reading.
void require_readable(const Path& path, const std::string& place);
/// Reads a file or a pipe, but no more than `most` bytes of it.
std::string read_file(const Path& path, std::size_t most = std::string::npos);
void write_file(const Path& path, const std::string& content);

/// Creates the folder and its parents, as far as they are missing. Throws InputError.
void create_folder(const Path& path);

/// A new folder that is removed with this object.
class TemporaryFolder {
 public:
  TemporaryFolder();
  TemporaryFolder(const TemporaryFolder&) = delete;
  TemporaryFolder& operator=(const TemporaryFolder&) = delete;
  ~TemporaryFolder();
  [[nodiscard]] const Path& path() const { return path_; }

 private:
  Path path_;
};

}  // namespace spde
