// The SIMD kernels that run a program's steps, chosen for the processor at run time.
//
// A site's result does not depend on its lane, so neither does it on how the work is cut. The
// kernels round their count up to whole vectors, of at most `slack` reals.
#pragma once

#include "pointwise/program.hpp"

namespace pointwise {

constexpr std::size_t slack = 16;

/// A Sum, with addresses for its operands.
template <class T>
struct BoundSum {
  template <std::size_t degree>
  struct Term {
    T coefficient;
    std::array<const T*, degree> factors;
  };
  /// Times a white noise, which is stored in single precision.
  template <std::size_t degree>
  struct NoisyTerm : Term<degree> {
    const float* noise;
  };
  /// c[0] x + c[1] x^2 + c[2] x^3, which reads x once.
  struct Polynomial {
    std::array<T, 3> c;
    const T* x;
  };
  /// The Laplacian on a plane with equal spacings, whose rows lie `stride` apart.
  struct Cross {
    T tension;
    const T* centre;
    std::ptrdiff_t stride;
  };
  struct Axis {
    T tension;
    T growth;
    const T* centre;
    std::ptrdiff_t stride;
  };

  T constant = 0;
  std::vector<Cross> crosses;
  std::vector<Axis> curvatures;             // bends without growth
  std::array<std::vector<Axis>, 2> slopes;  // by Slope
  std::vector<NoisyTerm<0>> additive;
  std::vector<NoisyTerm<1>> multiplicative;
  std::vector<Polynomial> polynomials;
  std::vector<Term<3>> cubic;
  std::vector<Term<2>> quadratic;
  std::vector<Term<1>> linear;
};

/// `rows` runs of `count` sites, the first at the index `first` of every operand.
struct Rows {
  std::ptrdiff_t first;
  std::size_t count;
  std::size_t rows = 1;
  std::ptrdiff_t stride = 0;
};

template <class T>
struct Kernels {
  /// `out` is the place of the first site.
  void (*sum)(const BoundSum<T>& sum, const Rows& rows, T* out, std::ptrdiff_t out_stride);
  /// Returns how many of the sites took a root or a logarithm of a negative number.
  std::size_t (*function)(const spde::Function& function, const T* a, const T* b, std::size_t count,
                          T* out);
  /// out = scale * noise, for exactly `count` sites.
  void (*widen)(const float* noise, T scale, std::size_t count, T* out);
};

template <class T>
Kernels<T> best_kernels();

}  // namespace pointwise
