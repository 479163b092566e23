#include "cli/stopping.hpp"

#include <cmath>
#include <csignal>

#include "base/quantities.hpp"

namespace spde {
namespace {

// A signal handler can reach nothing but a global.
std::atomic<bool> signalled = false;

}  // namespace

const std::atomic<bool>& catch_stop_signals() {
  struct sigaction action {};
  action.sa_handler = [](int /*signal*/) { signalled = true; };
  action.sa_flags = SA_RESTART;
  for (const int signal : {SIGINT, SIGTERM, SIGHUP, SIGUSR1, SIGUSR2, SIGXCPU, SIGALRM}) {
    struct sigaction before {};
    sigaction(signal, nullptr, &before);
    if (before.sa_handler != SIG_IGN) sigaction(signal, &action, nullptr);
  }
  return signalled;
}

StopRule::StopRule(const Options& options)
    : wall_seconds_(options.max_wall_time.empty()
                        ? HUGE_VAL
                        : parse_duration(options.max_wall_time, "--max-wall-time")) {}

double StopRule::seconds() const {
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
}

bool StopRule::operator()() const { return signalled || seconds() > wall_seconds_; }

}  // namespace spde
