// A finite-difference system. The two schemes differ only in their squared slope.
#pragma once

#include "stencil/setup.hpp"

namespace stencil {

template <class T>
class System : public spde::System<T> {
 public:
  System(const spde::Arguments& given, const spde::Model& model, Slope slope);

  [[nodiscard]] spde::Shape shape() const override;
  [[nodiscard]] std::complex<double> symbol(std::size_t index) const override;
  [[nodiscard]] double squared_wavenumber(const spde::WaveVector& q) const override;
  [[nodiscard]] std::unique_ptr<spde::Workspace<T>> workspace(spde::Team team) const override;

 private:
  /// How many of an axis' wavenumbers, from zero to the highest, `symbol` reports.
  [[nodiscard]] std::size_t probes(std::size_t axis) const;

  Setup setup_;
  std::vector<Taps> diagonal_;
};

inline std::vector<spde::Parameter> parameters() {
  return {spde::boolean("fused", true,
                        "false applies each term in a pass of its own: slower, as a check")};
}

}  // namespace stencil
