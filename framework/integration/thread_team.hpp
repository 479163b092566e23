// The threads that share the work on one replica.
#pragma once

#include <spde/abi.h>

#include <atomic>
#include <barrier>
#include <thread>
#include <vector>

namespace spde {

/// The thread that calls parallel_for is member 0.
class ThreadTeam {
 public:
  explicit ThreadTeam(std::size_t threads);
  ThreadTeam(const ThreadTeam&) = delete;
  ThreadTeam& operator=(const ThreadTeam&) = delete;
  ~ThreadTeam();

  [[nodiscard]] const spde_team& get() const { return team_; }

 private:
  using Body = void (*)(void*, std::uint64_t, std::uint64_t, std::uint32_t);
  void work(std::uint32_t member);

  spde_team team_;
  std::barrier<> barrier_;
  Body body_ = nullptr;  // null tells the members to leave
  void* data_ = nullptr;
  std::uint64_t count_ = 0;
  std::atomic<std::uint64_t> next_ = 0;
  std::vector<std::jthread> members_;
};

}  // namespace spde
