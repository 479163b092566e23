// Drives the bundled plugins through the ABI, from a few lines of TOML.
#pragma once

#include <random>

#include "integration/runner.hpp"

using Field = std::vector<double>;

std::unique_ptr<spde::Plan> simulate(const std::string& toml);

/// The drift that the discretization gives for these fields; without a diagonal linear part.
std::vector<Field> drift_of(const spde::Plan& plan, const std::vector<Field>& fields);
/// The first field of replica 0 at the end.
Field final_field(const std::string& toml, spde::Refinement refinement = {},
                  std::size_t threads = 1);

Field random_field(std::size_t sites, std::mt19937& random);
/// max |a - b| / max |b|.
double relative_distance(const Field& a, const Field& b);

/// Calls `body` once for each instruction set that this processor and this build have.
void on_each_instruction_set(const std::function<void()>& body);
