// The SDK for discretizations: two small base classes, and the glue to the C functions.
#pragma once

#include <new>
#include <spde/model.hpp>

namespace spde {

template <class T>
struct AlignedAllocator {
  using value_type = T;
  static constexpr std::align_val_t alignment{64};

  AlignedAllocator() = default;
  template <class U>
  AlignedAllocator(const AlignedAllocator<U>& /*other*/) {}
  T* allocate(std::size_t n) { return static_cast<T*>(::operator new(n * sizeof(T), alignment)); }
  void deallocate(T* pointer, std::size_t /*n*/) { ::operator delete(pointer, alignment); }
  friend bool operator==(const AlignedAllocator&, const AlignedAllocator&) = default;
};

template <class T>
using AlignedVector = std::vector<T, AlignedAllocator<T>>;

constexpr std::size_t round_up(std::size_t n, std::size_t multiple) {
  return (n + multiple - 1) / multiple * multiple;
}

/// The threads that work on one replica.
class Team {
 public:
  explicit Team(const spde_team& team) : team_(&team) {}
  [[nodiscard]] std::size_t threads() const { return team_->threads; }

  /// Calls body(index, thread) for every index below `count`.
  template <class Body>
  void for_each(std::size_t count, Body body) const {
    const auto range = [](void* data, std::uint64_t begin, std::uint64_t end,
                          std::uint32_t thread) {
      for (std::size_t i = begin; i < end; ++i) (*static_cast<Body*>(data))(i, thread);
    };
    if (team_->threads == 1 || count == 1) {
      range(&body, 0, count, 0);
    } else {
      team_->parallel_for(team_, count, range, &body);
    }
  }

 private:
  const spde_team* team_;
};

/// Works on one replica at a time, in reals of type T. abi.h documents each function.
template <class T>
class Workspace {
 public:
  Workspace() = default;
  Workspace(const Workspace&) = delete;
  Workspace& operator=(const Workspace&) = delete;
  virtual ~Workspace() = default;

  virtual void from_real(std::size_t field, const double* values, T* state) = 0;
  virtual void to_real(std::size_t field, const T* state, double* values) = 0;
  virtual void drift(const T* state, T* out) = 0;
  virtual void additive_noise(const spde_draw& draw, std::size_t first, std::span<T> out) = 0;
  /// A system that keeps this default must refuse a model with multiplicative noise.
  virtual void multiplicative_noise(const spde_draw& /*draw*/, const T* /*state*/, T* /*out*/) {}
  virtual void recentre(T* /*state*/, double* /*offsets*/) {}
  virtual void advance(spde_draw /*draw*/, double /*dt*/, std::size_t /*count*/, T* /*state*/) {}
};

struct Shape {
  std::uint32_t flags = 0;
  std::size_t state_length = 0;
  std::size_t symbol_length = 0;
  std::size_t workspace_bytes = 0;
};

/// A model on a grid, shared by all threads. Constructed from (const Arguments&, const Model&).
template <class T>
class System {
 public:
  System() = default;
  System(const System&) = delete;
  System& operator=(const System&) = delete;
  virtual ~System() = default;

  [[nodiscard]] virtual Shape shape() const = 0;
  [[nodiscard]] virtual std::complex<double> symbol(std::size_t index) const = 0;
  [[nodiscard]] virtual double squared_wavenumber(const WaveVector& q) const {
    return q[0] * q[0] + q[1] * q[1] + q[2] * q[2];
  }
  [[nodiscard]] virtual std::unique_ptr<Workspace<T>> workspace(Team team) const = 0;
};

namespace detail {

/// An object of one precision or the other, behind a void pointer.
template <template <class> class Base>
struct Either {
  std::unique_ptr<Base<double>> wide;
  std::unique_ptr<Base<float>> narrow;

  /// Calls body(object, a null pointer to its type of real).
  template <class Body>
  static auto visit(const void* handle, const Body& body) {
    const auto& self = *static_cast<const Either*>(handle);
    return self.wide ? body(*self.wide, static_cast<double*>(nullptr))
                     : body(*self.narrow, static_cast<float*>(nullptr));
  }
  static void destroy(void* handle) { delete static_cast<Either*>(handle); }
};

template <class T>
T* as(T* /*type*/, void* pointer) {
  return static_cast<T*>(pointer);
}
template <class T>
const T* as(T* /*type*/, const void* pointer) {
  return static_cast<const T*>(pointer);
}

}  // namespace detail

/// A discretization plugin, from a class template derived from System<T>.
template <template <class> class Scheme>
Plugin discretization(Declaration declaration) {
  using Systems = detail::Either<System>;
  using Workspaces = detail::Either<Workspace>;
  using detail::as;
  static constexpr spde_discretization_functions functions{
      sizeof(spde_discretization_functions),
      0,
      [](const spde_context* context, const spde_model* model, std::uint32_t precision, void** out,
         spde_system_shape* shape, spde_error* error) {
        return detail::guarded(error, [&] {
          auto system = std::make_unique<Systems>();
          if (precision == SPDE_DOUBLE) {
            system->wide = std::make_unique<Scheme<double>>(Arguments(*context), Model(*model));
          } else {
            system->narrow = std::make_unique<Scheme<float>>(Arguments(*context), Model(*model));
          }
          const Shape s = system->wide ? system->wide->shape() : system->narrow->shape();
          *shape = {shape->size, s.flags, s.state_length, s.symbol_length, s.workspace_bytes};
          *out = system.release();
        });
      },
      Systems::destroy,
      [](const void* system, std::uint64_t first, std::uint64_t count, double* out) noexcept {
        Systems::visit(system, [&](const auto& s, auto* /*type*/) {
          for (std::size_t i = 0; i < count; ++i) {
            const auto rate = s.symbol(first + i);
            out[2 * i] = rate.real();
            out[2 * i + 1] = rate.imag();
          }
        });
      },
      [](const void* system, const double* q) noexcept {
        return Systems::visit(system, [&](const auto& s, auto* /*type*/) {
          return s.squared_wavenumber({q[0], q[1], q[2]});
        });
      },
      [](const void* handle, const spde_team* team, void** out, spde_error* error) {
        return detail::guarded(error, [&] {
          const auto& system = *static_cast<const Systems*>(handle);
          auto workspace = std::make_unique<Workspaces>();
          if (system.wide) workspace->wide = system.wide->workspace(Team(*team));
          if (system.narrow) workspace->narrow = system.narrow->workspace(Team(*team));
          *out = workspace.release();
        });
      },
      Workspaces::destroy,
      [](void* handle, std::uint32_t field, const double* values, void* state) noexcept {
        Workspaces::visit(handle,
                          [&](auto& w, auto* t) { w.from_real(field, values, as(t, state)); });
      },
      [](void* handle, std::uint32_t field, const void* state, double* values) noexcept {
        Workspaces::visit(handle,
                          [&](auto& w, auto* t) { w.to_real(field, as(t, state), values); });
      },
      [](void* handle, const void* state, void* out) noexcept {
        Workspaces::visit(handle, [&](auto& w, auto* t) { w.drift(as(t, state), as(t, out)); });
      },
      [](void* handle, const spde_draw* draw, std::uint64_t first, std::uint64_t count,
         void* out) noexcept {
        Workspaces::visit(handle, [&](auto& w, auto* t) {
          w.additive_noise(*draw, first, {as(t, out), count});
        });
      },
      [](void* handle, const spde_draw* draw, const void* state, void* out) noexcept {
        Workspaces::visit(handle, [&](auto& w, auto* t) {
          w.multiplicative_noise(*draw, as(t, state), as(t, out));
        });
      },
      [](void* handle, void* state, double* offsets) noexcept {
        Workspaces::visit(handle, [&](auto& w, auto* t) { w.recentre(as(t, state), offsets); });
      },
      [](void* handle, const spde_draw* draw, double dt, std::uint64_t count,
         void* state) noexcept {
        Workspaces::visit(handle,
                          [&](auto& w, auto* t) { w.advance(*draw, dt, count, as(t, state)); });
      }};
  return {std::move(declaration), SPDE_DISCRETIZATION, &functions};
}

}  // namespace spde
