// Evaluates a pointwise program on spectra: pad, synthesize, evaluate, analyze, truncate.
#pragma once

#include "pointwise/program.hpp"
#include "spectral/modes.hpp"

namespace spectral {

template <class T>
class Convolution {
 public:
  Convolution() = default;
  Convolution(const Convolution&) = delete;
  Convolution& operator=(const Convolution&) = delete;
  virtual ~Convolution() = default;

  /// Reads a field for each channel of the program, and writes one for each output.
  virtual void run(std::span<const T* const> inputs, std::span<T* const> outputs) = 0;
};

/// The plain way, with whole padded transforms from FFTW. It applies no operator to its inputs.
template <class T>
std::unique_ptr<Convolution<T>> plain_convolution(const Modes& modes,
                                                  const pointwise::Program& program);

/// True for c d_x^a d_y^b d_z^c, whose symbol is a product over the axes.
inline bool is_separable(const spde::Operator& op) {
  return op.terms().size() == 1 && op.terms().begin()->first.laplacian_power == 0;
}

/// The fast way. It applies the channels' separable operators itself.
template <class T>
std::unique_ptr<Convolution<T>> pruned_convolution(const Modes& modes,
                                                   const pointwise::Program& program,
                                                   const spde::Team& team);

}  // namespace spectral
