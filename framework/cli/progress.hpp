// A progress bar on a terminal, and an occasional plain line in a log.
#pragma once

#include <chrono>
#include <string>

namespace spde {

class Progress {
 public:
  explicit Progress(bool quiet, std::string activity = {});
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  ~Progress();

  void operator()(double done, double total);

 private:
  bool quiet_;
  std::string activity_;
  bool is_terminal_;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  double next_ = 0;  // in seconds since the start
  double last_done_ = -1;
  double work_ = 0;  // by this process, including what a blow-up undid
};

}  // namespace spde
