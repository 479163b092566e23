// The sums over finished replicas, block by block.
#pragma once

#include "integration/replica.hpp"
#include "planning/plan.hpp"

namespace spde {

struct Sums {
  struct Block {
    std::size_t replicas = 0;
    std::vector<double> sums;  // of their records

    void add(std::size_t count, std::span<const double> more);
  };

  /// Takes over the replica's kept numbers, unless they are to stay with it too.
  void add(Replica& replica, bool leave_intact);
  void add(const Sums& other);
  [[nodiscard]] std::size_t replicas() const;
  [[nodiscard]] std::vector<double> block_sizes() const;

  std::map<std::size_t, Block> blocks;
  std::vector<std::map<std::uint32_t, std::vector<double>>> kept;  // by probe, then by replica
  double unresolved = 0;  // the largest of any replica, as is the next
  double clipped = 0;
};

}  // namespace spde
