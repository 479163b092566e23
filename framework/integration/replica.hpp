// All there is to one replica: with this, it can go on in another thread, process or run.
#pragma once

#include <spde/discretization.hpp>

namespace spde {

struct Replica {
  std::uint32_t index = 0;
  std::uint64_t step = 0;                   // every sample up to here is taken
  AlignedVector<std::byte> state{};         // empty before the start
  std::vector<double> offsets{};            // what was taken out of each field's mean
  std::vector<double> record{};             // see Plan
  std::vector<double> memory{};             // the observables'
  std::vector<std::vector<double>> kept{};  // for each probe, its raw numbers at each time, or none
  double unresolved = 0;  // at a deterministic end, the variance's share in the top modes
  double clipped =
      0;  // the sum over steps of the share of sites at which a noise's root was clipped
  std::string fault{};  // the root or logarithm of a negative number that has ended it
};

}  // namespace spde
