#include "base/console.hpp"

#include <unistd.h>

#include <cstdio>
#include <system_error>

namespace spde {

void tell(const std::string& line) {
  // On a terminal, the line first wipes any progress bar.
  std::fputs(((isatty(STDERR_FILENO) != 0 ? "\r\033[K" : "") + line + "\n").c_str(), stderr);
}

bool is_reader_gone(int failure) { return failure == EPIPE || failure == EIO; }

void write_output(std::string_view text) {
  std::fwrite(text.data(), 1, text.size(), stdout);
  if ((std::ferror(stdout) != 0 || std::fflush(stdout) != 0) && is_reader_gone(errno)) {
    std::clearerr(stdout);
  }
}

void finish_output() {
  if (std::ferror(stdout) == 0) return;
  throw std::system_error(errno, std::generic_category(), "cannot write to standard output");
}

}  // namespace spde
