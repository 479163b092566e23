// The sums over finished replicas, block by block, and the averages that follow from them.
#pragma once

#include "base/jackknife.hpp"
#include "run/replica.hpp"
#include "run/simulation.hpp"

namespace spde {

struct Tally {
  struct Block {
    std::size_t replicas = 0;
    std::vector<double> sums;  // of their records

    void add(std::size_t count, std::span<const double> more);
  };

  /// Takes over the replica's kept numbers, unless they are to stay with it too.
  void add(Replica& replica, bool leave_intact);
  void add(const Tally& other);
  [[nodiscard]] std::size_t replicas() const;
  [[nodiscard]] std::vector<double> block_sizes() const;

  std::map<std::size_t, Block> blocks;
  std::vector<std::map<std::uint32_t, std::vector<double>>> kept;  // by probe, then by replica
  double unresolved = 0;
};

/// Numbers that are a function of the mean record.
struct Resampled {
  std::vector<double> values;
  std::vector<double> errors;
  std::vector<double> without_block;  // [block][value]; empty for a single block

  /// Sets `errors` from the other two.
  void estimate_errors(std::span<const double> block_sizes);
};

/// One dataset of the result: a row for each time, then the stationary average if there is one.
struct Average {
  std::string name;
  const Probe* probe;
  const spde_output* output;
  std::size_t length;  // of a row
  Resampled rows;
};

/// The tally must hold a replica.
std::vector<Average> averages(const Simulation& simulation, const Tally& tally);
/// The root of the squared width summed over fields, in the rows of an Average.
Resampled widths(const Simulation& simulation, const Tally& tally);
/// The relative change of that width across the stationary samples, from a straight line.
Measured stationary_drift(const Simulation& simulation, const Tally& tally);

}  // namespace spde
