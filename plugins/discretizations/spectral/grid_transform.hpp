// FFTW transforms between stored modes and values on a grid of any size.
#pragma once

#include <fftw3.h>

#include "spectral/modes.hpp"

namespace spectral {

/// Plans with FFTW_ESTIMATE, whose choice, and so whose rounding, is the same in every run.
/// Construct and destroy it only in a [serial] function.
class GridTransform {
 public:
  GridTransform(const Modes& modes, const Extents& points)
      : modes_(modes), n_(points), half_(points[2] / 2 + 1), data_(n_[0] * n_[1] * half_) {
    const std::array<int, 3> n{static_cast<int>(n_[0]), static_cast<int>(n_[1]),
                               static_cast<int>(n_[2])};
    auto* spectrum = reinterpret_cast<fftw_complex*>(data_.data());
    forward_.reset(fftw_plan_dft_r2c(3, n.data(), row(0), spectrum, FFTW_ESTIMATE));
    backward_.reset(fftw_plan_dft_c2r(3, n.data(), spectrum, row(0), FFTW_ESTIMATE));
    if (!forward_ || !backward_) throw std::runtime_error("FFTW cannot plan for this grid");
  }

  template <class T, class Real>
  void synthesize(const T* field, Real* values) {
    std::fill(data_.begin(), data_.end(), 0);
    modes_.for_each([&](std::int64_t k0, std::int64_t k1, std::size_t k2, std::size_t slot) {
      const std::complex<double> amplitude(field[slot], field[slot + mode_block]);
      at(k0, k1, k2) += amplitude;
      if (k2 == 0) at(-k0, -k1, 0) += std::conj(amplitude);
    });
    fftw_execute(backward_.get());
    for (std::size_t r = 0; r < n_[0] * n_[1]; ++r) std::copy_n(row(r), n_[2], values + r * n_[2]);
  }

  template <class Real, class T>
  void analyze(const Real* values, T* field) {
    for (std::size_t r = 0; r < n_[0] * n_[1]; ++r) std::copy_n(values + r * n_[2], n_[2], row(r));
    fftw_execute(forward_.get());
    const double scale = 1 / static_cast<double>(n_[0] * n_[1] * n_[2]);
    modes_.for_each([&](std::int64_t k0, std::int64_t k1, std::size_t k2, std::size_t slot) {
      field[slot] = static_cast<T>(scale * at(k0, k1, k2).real());
      field[slot + mode_block] = static_cast<T>(scale * at(k0, k1, k2).imag());
    });
    modes_.drop_mirror_images(field);
  }

 private:
  struct DestroyPlan {
    void operator()(fftw_plan plan) const { fftw_destroy_plan(plan); }
  };
  using Plan = std::unique_ptr<fftw_plan_s, DestroyPlan>;

  double* row(std::size_t index) { return reinterpret_cast<double*>(&data_[index * half_]); }
  std::complex<double>& at(std::int64_t k0, std::int64_t k1, std::size_t k2) {
    return data_[(wrap(k0, n_[0]) * n_[1] + wrap(k1, n_[1])) * half_ + k2];
  }

  Modes modes_;
  Extents n_;
  std::size_t half_;
  spde::AlignedVector<std::complex<double>> data_;
  Plan forward_;
  Plan backward_;
};

}  // namespace spectral
