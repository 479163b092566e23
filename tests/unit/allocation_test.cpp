// No step allocates. The program's operator new, which the plugins share, counts its calls.
#include <cstdlib>

#include "catch.hpp"
#include "fixture.hpp"

// The sanitizers bring their own allocator.
#ifndef SPDE_SANITIZED
namespace {
thread_local std::size_t allocations = 0;
}  // namespace

void* operator new(std::size_t size) {
  ++allocations;
  if (void* memory = std::malloc(std::max<std::size_t>(size, 1))) return memory;
  throw std::bad_alloc();
}
[[gnu::noinline]] void operator delete(void* memory) noexcept { std::free(memory); }
[[gnu::noinline]] void operator delete(void* memory, std::size_t /*size*/) noexcept {
  std::free(memory);
}

TEST_CASE("stepping allocates nothing") {
  const std::string scheme = GENERATE("'ps'", "'ls'", "'st'\ntime.stepper = 'euler'");
  const std::string equation =
      GENERATE("'kpz'", "'chc'", "'she'", "'expression'\nequation.rhs.h = 'lap(h) + sin(h) + eta'");
  const auto count = [&](const std::string& end) {
    const auto plan = simulate(
        "equation.name = " + equation + "\ndiscretization.name = " + scheme +
        "\ngrid.points = [12, 10]\nsampling.times = [0]\ntime.step = 0.001\ntime.end = " + end);
    const std::size_t before = allocations;
    spde::Replica replica;
    spde::Runner(*plan, 1).run(replica);
    return allocations - before;
  };
  CAPTURE(scheme, equation);
  CHECK(count("0.002") > 0);
  CHECK(count("0.002") == count("0.6"));
}
#endif
