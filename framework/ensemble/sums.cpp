#include "ensemble/sums.hpp"

namespace spde {

void Sums::Block::add(std::size_t count, std::span<const double> more) {
  replicas += count;
  sums.resize(more.size());
  for (std::size_t i = 0; i < more.size(); ++i) sums[i] += more[i];
}

void Sums::add(Replica& replica, bool leave_intact) {
  blocks[replica.index % block_count].add(1, replica.record);
  kept.resize(replica.kept.size());
  for (std::size_t p = 0; p < kept.size(); ++p) {
    if (replica.kept[p].empty()) continue;
    kept[p][replica.index] = leave_intact ? replica.kept[p] : std::exchange(replica.kept[p], {});
  }
  unresolved = std::max(unresolved, replica.unresolved);
  clipped = std::max(clipped, replica.clipped);
}

void Sums::add(const Sums& other) {
  for (const auto& [index, block] : other.blocks) blocks[index].add(block.replicas, block.sums);
  kept.resize(other.kept.size());
  for (std::size_t p = 0; p < kept.size(); ++p) {
    kept[p].insert(other.kept[p].begin(), other.kept[p].end());
  }
  unresolved = std::max(unresolved, other.unresolved);
  clipped = std::max(clipped, other.clipped);
}

std::size_t Sums::replicas() const {
  std::size_t count = 0;
  for (const auto& entry : blocks) count += entry.second.replicas;
  return count;
}

std::vector<double> Sums::block_sizes() const {
  std::vector<double> sizes;
  for (const auto& entry : blocks) sizes.push_back(static_cast<double>(entry.second.replicas));
  return sizes;
}

}  // namespace spde
