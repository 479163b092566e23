#include "cli/progress.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>

#include "base/console.hpp"
#include "base/quantities.hpp"

namespace spde {

Progress::Progress(bool quiet, std::string activity)
    : quiet_(quiet),
      activity_(std::move(activity)),
      is_terminal_(isatty(STDERR_FILENO) != 0),
      next_(is_terminal_ ? 0.2 : 5) {}

Progress::~Progress() {
  if (is_terminal_ && !quiet_) std::fputs("\r\033[K", stderr);
}

void Progress::operator()(double done, double total) {
  if (last_done_ >= 0) work_ += std::max(0.0, done - last_done_);
  last_done_ = done;
  const double elapsed =
      std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  if (quiet_ || elapsed < next_ || work_ == 0 || total == 0) return;
  next_ = elapsed + (is_terminal_ ? 0.2 : std::min(elapsed, 600.0));
  const double fraction = std::min(done / total, 1.0);
  const std::string text = fmt::format("{}{:3.0f}% after {}, about {} left", activity_,
                                       100 * fraction, format_duration(elapsed),
                                       format_duration(elapsed * (1 - fraction) * total / work_));
  if (!is_terminal_) return tell(text);
  const std::string bar(static_cast<std::size_t>(30 * fraction), '#');
  std::fputs(fmt::format("\r[{:.<30}] {}\033[K", bar, text).c_str(), stderr);
}

}  // namespace spde
