// The floor: the padded FFTW transforms that one KPZ step needs, and nothing else.
// Usage: plain-transforms DIMENSIONS POINTS STEPS. Prints ns for each site and step.
#include <fftw3.h>

#include <algorithm>
#include <chrono>
#include <cstdio>
#include <string>
#include <vector>

int main(int argc, char** argv) {
  if (argc != 4) return 2;
  const int dimensions = std::stoi(argv[1]);
  const int points = std::stoi(argv[2]);
  const int steps = std::stoi(argv[3]);
  const std::vector<int> padded(dimensions, 3 * points / 2);
  double sites = 1;
  std::size_t size = 1;
  for (const int n : padded) {
    sites *= points;
    size *= n;
  }
  double* values = fftw_alloc_real(size);
  fftw_complex* modes = fftw_alloc_complex(size);
  fftw_plan backward = fftw_plan_dft_c2r(dimensions, padded.data(), modes, values, FFTW_MEASURE);
  fftw_plan forward = fftw_plan_dft_r2c(dimensions, padded.data(), values, modes, FFTW_MEASURE);
  std::fill_n(&modes[0][0], 2 * size, 0);

  const auto start = std::chrono::steady_clock::now();
  for (int step = 0; step < steps; ++step) {
    for (int slope = 0; slope < dimensions; ++slope) fftw_execute(backward);
    fftw_execute(forward);
  }
  const std::chrono::duration<double, std::nano> elapsed = std::chrono::steady_clock::now() - start;
  std::printf("%g\n", elapsed.count() / sites / steps);
}
