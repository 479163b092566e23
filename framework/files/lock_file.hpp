// Keeps a second process off an output, also where flock fails or holds on one machine only.
#pragma once

#include <thread>

#include "files/paths.hpp"

namespace spde {

/// The holder names itself in the file and keeps touching it, so a dead run's lock does not block.
class LockFile {
 public:
  /// Throws InputError at `place` if it cannot be written, or another process holds it.
  LockFile(Path path, const std::string& place);
  LockFile(const LockFile&) = delete;
  LockFile& operator=(const LockFile&) = delete;
  ~LockFile();

  /// False if another process has taken this one for dead.
  [[nodiscard]] bool is_held() const;

 private:
  void open_and_lock(const std::string& place);
  [[nodiscard]] std::string holder() const;
  [[nodiscard]] bool is_alive(const std::string& holder) const;

  Path path_;
  std::string machine_;
  std::string name_;  // "machine process"
  int descriptor_ = -1;
  bool has_flock_ = false;
  std::vector<std::jthread> heartbeat_;
};

}  // namespace spde
