// The ways in which the program ends.
#pragma once

#include <fmt/core.h>

#include <stdexcept>
#include <string>

namespace spde {

enum ExitStatus : int {
  exit_done = 0,
  exit_failed = 1,
  exit_bad_input = 2,
  exit_blew_up = 3,
  exit_resumable = 75,
};

/// A mistake that the user can mend, and where it is: "file:line", a file, or an option.
class InputError : public std::runtime_error {
 public:
  template <class... Args>
  InputError(const std::string& place, fmt::format_string<Args...> format, Args&&... args)
      : std::runtime_error(place + ": " + fmt::format(format, std::forward<Args>(args)...)) {}
};

/// A signal or the wall time has ended work that has no checkpoint of its own.
class Interrupted : public std::runtime_error {
 public:
  Interrupted() : std::runtime_error("stopped early") {}
};

/// An integration that no step can save.
class Unstable : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace spde
