// What an equation needs of a discretization, and what each one offers.
#pragma once

#include <spde/dynamics.hpp>

#include "loader/library.hpp"

namespace spde {

std::uint32_t features_of(const LoadedPlugin& discretization);

/// In words, what the equation needs and the discretization lacks; empty if there is nothing.
std::string missing_features(const LoadedPlugin& discretization, const Dynamics& dynamics);

}  // namespace spde
