#include "files/lock_file.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/utsname.h>
#include <unistd.h>

#include <condition_variable>
#include <csignal>
#include <cstring>
#include <fstream>

#include "base/errors.hpp"

namespace spde {
namespace {

constexpr std::chrono::milliseconds heartbeat{500};
constexpr int silent_beats = 10;  // after which a holder on another machine counts as dead

InputError held_by_another(const std::string& place) {
  return {place, "another run is writing this file; wait for it, or name another with -o"};
}

}  // namespace

LockFile::LockFile(Path path, const std::string& place) : path_(std::move(path)) {
  utsname system{};
  uname(&system);
  machine_ = system.nodename + std::string(" ");
  name_ = machine_ + std::to_string(getpid());
  open_and_lock(place);
  bool is_taken = is_alive(holder());
  // On a full disk the name cannot be written, and flock alone must do.
  if (!is_taken && ftruncate(descriptor_, 0) == 0 &&
      pwrite(descriptor_, name_.data(), name_.size(), 0) > 0) {
    fdatasync(descriptor_);
    // Of two that start together without flock, the one that wrote last goes on.
    if (!has_flock_) std::this_thread::sleep_for(heartbeat / 5);
    is_taken = !is_held();
  }
  if (is_taken) {
    close(descriptor_);
    throw held_by_another(place);
  }
  try {
    heartbeat_.emplace_back([this](const std::stop_token& stop) {
      std::mutex mutex;
      std::unique_lock lock(mutex);
      for (std::condition_variable_any idle; !stop.stop_requested();) {
        idle.wait_for(lock, stop, heartbeat, [] { return false; });
        futimens(descriptor_, nullptr);
      }
    });
  } catch (const std::system_error&) {
    heartbeat_.clear();  // `is_held` still guards each write.
  }
}

LockFile::~LockFile() {
  heartbeat_.clear();
  if (is_held()) unlink(path_.c_str());
  close(descriptor_);
}

void LockFile::open_and_lock(const std::string& place) {
  // The holder removes the file as it leaves, so a lock counts only while its file exists.
  for (;; close(descriptor_)) {
    descriptor_ = open(path_.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666);
    if (descriptor_ < 0) {
      throw InputError(place, "cannot write: {}; name another file with -o", std::strerror(errno));
    }
    has_flock_ = flock(descriptor_, LOCK_EX | LOCK_NB) == 0;
    if (!has_flock_ && errno == EWOULDBLOCK) {
      close(descriptor_);
      throw held_by_another(place);
    }
    struct stat held {};
    struct stat named {};
    if (fstat(descriptor_, &held) == 0 && stat(path_.c_str(), &named) == 0 &&
        held.st_ino == named.st_ino) {
      return;
    }
  }
}

std::string LockFile::holder() const {
  std::string name;
  std::getline(std::ifstream(path_), name);
  return name;
}

bool LockFile::is_held() const {
  const std::string name = holder();
  return name.empty() || name == name_;
}

bool LockFile::is_alive(const std::string& holder) const {
  if (holder.empty() || holder == name_) return false;
  if (holder.starts_with(machine_)) {
    const auto process = static_cast<pid_t>(std::strtol(&holder[machine_.size()], nullptr, 10));
    if (process <= 0 || (kill(process, 0) != 0 && errno == ESRCH)) return false;
  }
  // Opening the file makes a network file system look at it again.
  const auto touched = [&] {
    std::error_code gone;
    const std::ifstream reopened(path_);
    return std::filesystem::last_write_time(path_, gone);
  };
  const auto before = touched();
  for (int beat = 0; beat < silent_beats && touched() == before; ++beat) {
    std::this_thread::sleep_for(heartbeat);
  }
  return touched() != before;
}

}  // namespace spde
