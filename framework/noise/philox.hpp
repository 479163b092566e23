// Philox4x32-10 (Salmon, Moraes, Dror and Shaw, SC11), one counter at a time.
#pragma once

#include <array>
#include <cstdint>

namespace spde::philox {

using Counter = std::array<std::uint32_t, 4>;

constexpr int rounds = 10;
constexpr std::array<std::uint32_t, 2> multipliers{0xD2511F53, 0xCD9E8D57};
constexpr std::array<std::uint32_t, 2> key_increments{0x9E3779B9, 0xBB67AE85};

constexpr std::uint32_t low(std::uint64_t x) { return static_cast<std::uint32_t>(x); }
constexpr std::uint32_t high(std::uint64_t x) { return static_cast<std::uint32_t>(x >> 32U); }

constexpr Counter scramble(Counter x, std::uint64_t key) {
  std::array<std::uint32_t, 2> k{low(key), high(key)};
  for (int round = 0; round < rounds; ++round) {
    const std::uint64_t first = std::uint64_t{multipliers[0]} * x[0];
    const std::uint64_t second = std::uint64_t{multipliers[1]} * x[2];
    x = {high(second) ^ x[1] ^ k[0], low(second), high(first) ^ x[3] ^ k[1], low(first)};
    k = {k[0] + key_increments[0], k[1] + key_increments[1]};
  }
  return x;
}

}  // namespace spde::philox
