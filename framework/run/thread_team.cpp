#include "run/thread_team.hpp"

#ifdef __SSE2__
#include <xmmintrin.h>
#endif

namespace spde {

ThreadTeam::ThreadTeam(std::size_t threads)
    : team_{sizeof(spde_team), static_cast<std::uint32_t>(threads), this,
            [](const spde_team* team, std::uint64_t count, Body body, void* data) {
              auto& self = *static_cast<ThreadTeam*>(team->context);
              self.body_ = body;
              self.data_ = data;
              self.count_ = count;
              self.next_ = 0;
              self.barrier_.arrive_and_wait();
              self.work(0);
            }},
      barrier_(static_cast<std::ptrdiff_t>(threads)) {
  for (std::uint32_t member = 1; member < threads; ++member) {
    members_.emplace_back([this, member] {
      const FlushDenormals flush;
      for (barrier_.arrive_and_wait(); body_ != nullptr; barrier_.arrive_and_wait()) work(member);
    });
  }
}

ThreadTeam::~ThreadTeam() {
  body_ = nullptr;
  barrier_.arrive_and_wait();
}

void ThreadTeam::work(std::uint32_t member) {
  // Ranges shrink towards the end, so that a member that was held up costs the others little.
  for (std::uint64_t begin = next_; begin < count_;) {
    const std::uint64_t end = begin + 1 + (count_ - begin - 1) / (std::uint64_t{2} * team_.threads);
    if (!next_.compare_exchange_weak(begin, end)) continue;
    body_(data_, begin, end, member);
    begin = next_;
  }
  barrier_.arrive_and_wait();
}

void run_tasks(std::size_t count, std::size_t threads,
               const std::function<void(std::size_t)>& task) {
  std::vector<std::exception_ptr> failures(count);
  std::atomic<std::size_t> next = 0;
  std::vector<std::jthread> workers;
  for (std::size_t t = 0; t < std::min(count, threads); ++t) {
    workers.emplace_back([&] {
      for (std::size_t i = next++; i < count; i = next++) {
        try {
          task(i);
        } catch (...) {
          failures[i] = std::current_exception();
        }
      }
    });
  }
  workers.clear();
  for (const auto& failure : failures) {
    if (failure) std::rethrow_exception(failure);
  }
}

#ifdef __SSE2__
FlushDenormals::FlushDenormals() : saved_(_mm_getcsr()) {
  constexpr unsigned flush_results_and_operands = 0x8040;
  _mm_setcsr(saved_ | flush_results_and_operands);
}
FlushDenormals::~FlushDenormals() { _mm_setcsr(saved_); }
#else
FlushDenormals::FlushDenormals() = default;
FlushDenormals::~FlushDenormals() = default;
#endif

}  // namespace spde
