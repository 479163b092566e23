// How pilots and checks of the step stay in touch with the user.
#pragma once

#include <functional>

namespace spde {

struct Oversight {
  std::size_t threads = 1;
  /// Asked from any thread. True ends the work with Interrupted.
  std::function<bool()> should_stop = [] { return false; };
  /// Told the work done and the work in all, by one thread at a time.
  std::function<void(double, double)> progress = [](double /*done*/, double /*total*/) {};
};

}  // namespace spde
