#include "base/threads.hpp"

#include <atomic>
#include <mutex>

#include "base/console.hpp"

namespace spde {

std::vector<std::jthread> start_threads(std::size_t count,
                                        const std::function<void(std::size_t)>& body) {
  std::vector<std::jthread> threads;
  threads.reserve(count);
  try {
    while (threads.size() < count) threads.emplace_back(body, threads.size());
  } catch (const std::exception& refusal) {
    static std::once_flag warned;
    std::call_once(warned, [&] {
      warn(
          fmt::format("the system refuses more threads ({}); going on with fewer", refusal.what()));
    });
  }
  return threads;
}

void run_tasks(std::size_t count, std::size_t threads,
               const std::function<void(std::size_t)>& task) {
  std::vector<std::exception_ptr> failures(count);
  std::atomic<std::size_t> next = 0;
  const auto work = [&](std::size_t /*thread*/) {
    for (std::size_t i = next++; i < count; i = next++) {
      try {
        task(i);
      } catch (...) {
        failures[i] = std::current_exception();
      }
    }
  };
  {
    const auto others = start_threads(std::max<std::size_t>(std::min(count, threads), 1) - 1, work);
    work(0);
  }
  for (const auto& failure : failures) {
    if (failure) std::rethrow_exception(failure);
  }
}

}  // namespace spde
