// What `spde validate` tries on a library. Each trial is meant for a process of its own.
#pragma once

#include <functional>

#include "loader/registry.hpp"

namespace spde {

/// A plugin has declined a trial, and said why. That is its right.
class Declined : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

struct Trial {
  std::string title;
  std::function<void()> run;  // throws Declined, or a finding
};

/// The trials keep a reference to the registry, in which the plugins take first place.
std::vector<Trial> trials_for(const std::vector<LoadedPlugin>& plugins, Registry& registry);

}  // namespace spde
