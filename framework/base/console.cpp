#include "base/console.hpp"

#include <unistd.h>

#include <cstdio>

namespace spde {

void tell(const std::string& line) {
  // On a terminal, the line first wipes any progress bar.
  std::fputs(((isatty(STDERR_FILENO) != 0 ? "\r\033[K" : "") + line + "\n").c_str(), stderr);
}

}  // namespace spde
