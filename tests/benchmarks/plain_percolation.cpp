// The usual code for 1D directed percolation: an Euler step, then a Poisson and a gamma variable.
// Prints the ns for each site and step, and the final density.
#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <numeric>
#include <random>
#include <vector>

int main(int argc, char** argv) {
  if (argc != 5) return 2;
  const std::size_t n = std::strtoul(argv[1], nullptr, 10);
  const std::size_t steps = std::strtoul(argv[2], nullptr, 10);
  const double dt = std::strtod(argv[3], nullptr);
  const double a = std::strtod(argv[4], nullptr);
  std::mt19937_64 random(1);
  std::vector<double> rho(n, 1);
  std::vector<double> next(n);
  const auto start = std::chrono::steady_clock::now();
  for (std::size_t step = 0; step < steps; ++step, rho.swap(next)) {
    for (std::size_t i = 0; i < n; ++i) {
      const double around = rho[i == 0 ? n - 1 : i - 1] + rho[i + 1 == n ? 0 : i + 1];
      const double x = rho[i] + dt * ((around - 2 * rho[i]) / 4 + (a - rho[i]) * rho[i]);
      const int count = x > 0 ? std::poisson_distribution<>(x / dt)(random) : 0;
      next[i] = count > 0 ? std::gamma_distribution<>(count, dt)(random) : 0;
    }
  }
  const std::chrono::duration<double, std::nano> time = std::chrono::steady_clock::now() - start;
  std::printf("%g %g\n", time.count() / static_cast<double>(n * steps),
              std::reduce(rho.begin(), rho.end()) / static_cast<double>(n));
}
