// The stated limits on a config. docs/configuration.md lists them for users.
#pragma once

#include <cstdint>

namespace spde::limits {

constexpr std::size_t config_bytes = 4'000'000;
constexpr std::size_t nesting = 16;
constexpr std::size_t table_keys = 1000;
constexpr std::size_t cases = 10'000;
constexpr std::size_t samples = 100'000;
constexpr std::size_t stationary_samples = 1'000'000;
constexpr double steps = 1e12;
constexpr double sites = 4294967296.0;
constexpr double points = 268435456.0;
constexpr double replicas = 1e9;

}  // namespace spde::limits
