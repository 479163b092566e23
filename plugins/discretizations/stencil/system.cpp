// The shape and the linear spectrum of a finite-difference system.
#include "stencil/system.hpp"

#include "stencil/workspace.hpp"

namespace stencil {

template <class T>
System<T>::System(const spde::Arguments& given, const spde::Model& model, Slope slope)
    : setup_(given, model, slope) {
  for (std::size_t field = 0; field < model.fields.size(); ++field) {
    diagonal_.push_back(make_taps(model.diagonal(field), setup_.grid));
  }
}

template <class T>
std::size_t System<T>::probes(std::size_t axis) const {
  constexpr std::array<std::size_t, 3> most{1025, 65, 17};
  return std::min<std::size_t>(setup_.grid.points[axis] / 2 + 1,
                               most.at(setup_.grid.dimensions - 1));
}

template <class T>
spde::Shape System<T>::shape() const {
  std::uint32_t flags = 0;
  if (setup_.has_uncorrelated_noise) flags |= SPDE_SYSTEM_NOISE_IN_PIECES;
  if (setup_.fused && setup_.has_uncorrelated_noise && setup_.additive.size() <= 1 &&
      setup_.model.multiplicative.empty()) {
    flags |= SPDE_SYSTEM_FUSED_EULER;
  }
  return {flags, setup_.stride * diagonal_.size(),
          diagonal_.size() * probes(0) * probes(1) * probes(2),
          Workspace<T>::arrays(setup_) * setup_.stride * sizeof(T)};
}

template <class T>
std::complex<double> System<T>::symbol(std::size_t index) const {
  spde::WaveVector q{};
  for (std::size_t axis = 0; axis < setup_.grid.dimensions; ++axis) {
    const std::size_t cycles =
        index % probes(axis) * (setup_.grid.points[axis] / 2) / (probes(axis) - 1);
    q[axis] = setup_.grid.wavenumber(axis, static_cast<std::int64_t>(cycles));
    index /= probes(axis);
  }
  return stencil::symbol(diagonal_[index], setup_.grid, q);
}

template <class T>
double System<T>::squared_wavenumber(const spde::WaveVector& q) const {
  double sum = 0;
  for (std::size_t axis = 0; axis < setup_.grid.dimensions; ++axis) {
    const double dx = setup_.grid.spacing(axis);
    sum += std::pow(2 * std::sin(q[axis] * dx / 2) / dx, 2);
  }
  return sum;
}

template <class T>
std::unique_ptr<spde::Workspace<T>> System<T>::workspace(spde::Team team) const {
  return std::make_unique<Workspace<T>>(setup_, team);
}

template class System<double>;
template class System<float>;

}  // namespace stencil
