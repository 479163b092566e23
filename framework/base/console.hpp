// Messages to the user on standard error, and results on standard output.
#pragma once

#include <fmt/format.h>

#include <string>

namespace spde {

/// Writes one line to standard error, whole even if threads compete.
void tell(const std::string& line);
inline void warn(const std::string& line) { tell("warning: " + line); }

/// Writes to standard output. A reader that has gone away only ends the printing.
void write_output(std::string_view text);
template <class... Args>
void say(fmt::format_string<Args...> format, Args&&... args) {
  write_output(fmt::format(format, std::forward<Args>(args)...));
}
/// Whether this errno means a closed pipe or a terminal that has hung up.
bool is_reader_gone(int failure);
/// Throws if anything but that has kept output from being written.
void finish_output();

}  // namespace spde
