// An operator's symbol, tabulated for every slot of a field.
#pragma once

#include "spectral/kernels.hpp"

namespace spectral {

template <class T>
class SymbolTable {
 public:
  SymbolTable(const Modes& modes, const spde::Operator& op) : real_(modes.length() / 2) {
    for (std::size_t m = 0; m < real_.size(); ++m) {
      const auto symbol = modes.symbol(op, m);
      real_[m] = static_cast<T>(symbol.real());
      if (symbol.imag() == 0) continue;
      imaginary_.resize(real_.size());
      imaginary_[m] = static_cast<T>(symbol.imag());
    }
  }

  /// The table of `op` applied to white noise, whose modes have variance 1 / V in a unit of time.
  static SymbolTable for_noise(const Modes& modes, const spde::Operator& op) {
    return {modes, op * std::sqrt(0.5 / modes.grid().volume())};
  }

  /// out = symbol * field, or out += that.
  void apply(const spde::Team& team, const T* field, T* out, bool accumulate) const {
    constexpr std::size_t piece = 16384;
    const std::size_t length = 2 * real_.size();
    team.for_each((length + piece - 1) / piece, [&](std::size_t index, std::size_t /*thread*/) {
      const std::size_t at = index * piece;
      kernels_.multiply(&real_[at / 2], imaginary(at), field + at, out + at,
                        std::min(piece, length - at), accumulate);
    });
  }

  /// Likewise with a source of noise for the field, over its slots from `first` on.
  void apply_to_noise(const spde_host& host, const spde_draw& draw, std::uint32_t source,
                      std::size_t first, std::span<T> out, bool accumulate) const {
    alignas(64) std::array<float, 1024> noise;
    for (std::size_t done = 0; done < out.size(); done += noise.size()) {
      const std::size_t at = first + done;
      const std::size_t count = std::min(noise.size(), out.size() - done);
      host.noise(&draw, source, at, count, noise.data());
      T* piece = &out[done];
      const T mean_before = accumulate ? piece[0] : 0;
      kernels_.multiply_noise(&real_[at / 2], imaginary(at), noise.data(), piece, count,
                              accumulate);
      if (at == 0) {  // The mode k = 0 is real, and holds half the mean.
        piece[0] = mean_before + real_[0] * noise[0] / std::numbers::sqrt2_v<T>;
        piece[mode_block] = 0;
      }
    }
  }

 private:
  [[nodiscard]] const T* imaginary(std::size_t slot) const {
    return imaginary_.empty() ? nullptr : &imaginary_[slot / 2];
  }

  Kernels<T> kernels_ = best_kernels<T>();
  spde::AlignedVector<T> real_;
  spde::AlignedVector<T> imaginary_;
};

}  // namespace spectral
