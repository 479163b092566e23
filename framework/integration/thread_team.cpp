#include "integration/thread_team.hpp"

#include "base/threads.hpp"
#include "integration/flush_denormals.hpp"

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
  members_ = start_threads(threads - 1, [this](std::size_t index) {
    [[maybe_unused]] const FlushDenormals flush;
    for (barrier_.arrive_and_wait(); body_ != nullptr; barrier_.arrive_and_wait()) {
      work(static_cast<std::uint32_t>(index) + 1);
    }
  });
  for (; team_.threads > members_.size() + 1; --team_.threads) barrier_.arrive_and_drop();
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

}  // namespace spde
