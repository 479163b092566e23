// Owner types for what plugins create.
#pragma once

#include <complex>
#include <span>
#include <spde/model.hpp>

#include "base/errors.hpp"
#include "loader/choice.hpp"

namespace spde {

/// A plugin has broken the rules of the ABI.
class BrokenPlugin : public InputError {
 public:
  using InputError::InputError;
};

/// Destroys a plugin's object in a [serial] call.
class Handle {
 public:
  Handle() = default;
  Handle(const Handle&) = delete;
  Handle& operator=(const Handle&) = delete;
  ~Handle();

  void own(void* object, void (*destroy)(void*)) {
    object_ = object;
    destroy_ = destroy;
  }
  [[nodiscard]] void* get() const { return object_; }

 private:
  void* object_ = nullptr;
  void (*destroy_)(void*) = nullptr;
};

class EquationInstance {
 public:
  EquationInstance(Choice choice, const Grid& grid, const spde_host& host);
  [[nodiscard]] const spde_model& description() const { return *description_; }
  [[nodiscard]] const Model& model() const { return *model_; }

 private:
  Choice choice_;
  Handle handle_;
  const spde_model* description_ = nullptr;
  std::optional<Model> model_;
};

/// The equation must outlive it.
class SystemInstance {
 public:
  SystemInstance(Choice choice, const EquationInstance& equation, const Grid& grid,
                 std::uint32_t precision, const spde_host& host);

  [[nodiscard]] const spde_discretization_functions& functions() const {
    return choice_.plugin.functions<spde_discretization_functions>();
  }
  [[nodiscard]] const spde_system_shape& shape() const { return shape_; }
  [[nodiscard]] bool has(std::uint32_t flag) const { return (shape_.flags & flag) != 0; }
  [[nodiscard]] std::size_t state_bytes() const { return shape_.state_length * real_bytes_; }
  [[nodiscard]] double squared_wavenumber(const double* q) const;
  /// Calls body(index, rate) over the spectrum of the linear part.
  void for_each_rate(const std::function<void(std::size_t, std::complex<double>)>& body) const;
  void create_workspace(const spde_team& team, Handle& workspace) const;

 private:
  Choice choice_;
  std::size_t real_bytes_;
  Handle handle_;
  spde_system_shape shape_{sizeof(spde_system_shape), 0, 0, 0, 0};
};

class ObservableInstance {
 public:
  ObservableInstance(Choice choice, std::uint32_t field, const EquationInstance& equation,
                     const SystemInstance& system, const Grid& grid, std::span<const double> times,
                     const spde_host& host);

  [[nodiscard]] const spde_layout& layout() const { return *layout_; }
  void sample(const spde_sample& sample, double* memory, double* raw) const;
  void finalize(const double* means, double* results) const;

 private:
  Choice choice_;
  Handle handle_;
  const spde_layout* layout_ = nullptr;
};

}  // namespace spde
