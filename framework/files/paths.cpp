#include "files/paths.hpp"

#include <unistd.h>

#include <array>
#include <cstring>
#include <fstream>

#include "base/errors.hpp"

namespace spde {

Path resolve_path(const std::string& typed, const Path& folder) {
  const char* home = std::getenv("HOME");
  if (home != nullptr && (typed == "~" || typed.starts_with("~/"))) return home + typed.substr(1);
  return folder / typed;
}

void require_readable(const Path& path, const std::string& place) {
  const std::string what = place == path.string() ? "" : " \"" + path.string() + "\"";
  if (access(path.c_str(), R_OK) != 0) {
    throw InputError(place, "cannot read{}: {}", what, std::strerror(errno));
  }
  if (std::filesystem::is_directory(path)) {
    throw InputError(place, "cannot read{}: it is a folder", what);
  }
}

std::string read_file(const Path& path, std::size_t most) {
  require_readable(path, path.string());
  std::ifstream file(path, std::ios::binary);
  std::string content;
  for (std::array<char, 65536> buffer{}; file && content.size() < most;) {
    file.read(buffer.data(),
              static_cast<std::streamsize>(std::min(buffer.size(), most - content.size())));
    content.append(buffer.data(), static_cast<std::size_t>(file.gcount()));
  }
  return content;
}

void write_file(const Path& path, const std::string& content) {
  std::ofstream file(path, std::ios::binary);
  if (!file) throw InputError(path.string(), "cannot write: {}", std::strerror(errno));
  file << content;
  file.close();
  if (!file) {
    throw std::system_error(errno, std::generic_category(), path.string() + ": cannot write");
  }
}

void create_folder(const Path& path) {
  std::error_code failure;
  std::filesystem::create_directories(path, failure);
  if (failure) throw InputError(path.string(), "cannot create the folder: {}", failure.message());
}

TemporaryFolder::TemporaryFolder() {
  std::string pattern = std::filesystem::temp_directory_path() / "spde-XXXXXX";
  if (mkdtemp(pattern.data()) == nullptr) {
    throw std::system_error(errno, std::generic_category(), pattern);
  }
  path_ = pattern;
}

TemporaryFolder::~TemporaryFolder() {
  std::error_code ignored;
  std::filesystem::remove_all(path_, ignored);
}

}  // namespace spde
