// Starts threads, as many as the system allows.
#pragma once

#include <functional>
#include <thread>
#include <vector>

namespace spde {

/// Runs body(0), body(1), ... each on a new thread. If the system refuses one, warns and returns
/// those before it, which may be none.
std::vector<std::jthread> start_threads(std::size_t count,
                                        const std::function<void(std::size_t)>& body);

/// Runs independent tasks on up to `threads` threads, and rethrows the first task's failure.
void run_tasks(std::size_t count, std::size_t threads,
               const std::function<void(std::size_t)>& task);

}  // namespace spde
