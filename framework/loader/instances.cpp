#include "loader/instances.hpp"

#include "base/errors.hpp"
#include "loader/conformance.hpp"

namespace spde {
namespace {

template <class Check>
void conform(const Choice& choice, const Check& check) {
  try {
    check();
  } catch (const Nonconforming& error) {
    throw BrokenPlugin(choice.arguments.place, "{} cannot be used: {}", choice.plugin.title(),
                       error.what());
  }
}

}  // namespace

Handle::~Handle() {
  if (destroy_ == nullptr) return;
  const std::lock_guard serial(serial_calls());
  destroy_(object_);
}

EquationInstance::EquationInstance(Choice choice, const Grid& grid, const spde_host& host)
    : choice_(std::move(choice)) {
  const auto& functions = choice_.plugin.functions<spde_equation_functions>();
  void* object = nullptr;
  call_create(choice_, grid, host, [&](const spde_context* context, spde_error* error) {
    return functions.create(context, &object, &description_, error);
  });
  handle_.own(object, functions.destroy);
  conform(choice_, [&] { check_model(description_, grid); });
  model_.emplace(*description_);
}

SystemInstance::SystemInstance(Choice choice, const EquationInstance& equation, const Grid& grid,
                               std::uint32_t precision, const spde_host& host)
    : choice_(std::move(choice)),
      real_bytes_(precision == SPDE_SINGLE ? sizeof(float) : sizeof(double)) {
  void* object = nullptr;
  call_create(choice_, grid, host, [&](const spde_context* context, spde_error* error) {
    return functions().create(context, &equation.description(), precision, &object, &shape_, error);
  });
  handle_.own(object, functions().destroy);
  conform(choice_, [&] { check_shape(shape_, functions()); });
  if (!equation.model().multiplicative.empty() && functions().multiplicative_noise == nullptr) {
    throw InputError(choice_.arguments.place,
                     "{} lacks multiplicative noise, which the equation needs; use another",
                     choice_.plugin.title());
  }
}

double SystemInstance::squared_wavenumber(const double* q) const {
  if (functions().squared_wavenumber != nullptr) {
    return functions().squared_wavenumber(handle_.get(), q);
  }
  return q[0] * q[0] + q[1] * q[1] + q[2] * q[2];
}

void SystemInstance::for_each_rate(
    const std::function<void(std::size_t, std::complex<double>)>& body) const {
  std::array<std::complex<double>, 256> rates;
  for (std::size_t first = 0; first < shape_.symbol_length; first += rates.size()) {
    const std::size_t count = std::min(rates.size(), shape_.symbol_length - first);
    functions().symbol(handle_.get(), first, count, reinterpret_cast<double*>(rates.data()));
    for (std::size_t i = 0; i < count; ++i) body(first + i, rates[i]);
  }
}

void SystemInstance::create_workspace(const spde_team& team, Handle& workspace) const {
  void* object = nullptr;
  spde_error error{sizeof(spde_error), {}, {}};
  const std::lock_guard serial(serial_calls());
  throw_unless_ok(functions().create_workspace(handle_.get(), &team, &object, &error), error,
                  choice_);
  workspace.own(object, functions().destroy_workspace);
}

ObservableInstance::ObservableInstance(Choice choice, std::uint32_t field,
                                       const EquationInstance& equation,
                                       const SystemInstance& system, const Grid& grid,
                                       std::span<const double> times, const spde_host& host)
    : choice_(std::move(choice)) {
  const auto& functions = choice_.plugin.functions<spde_observable_functions>();
  const spde_observation observation{
      sizeof(spde_observation),
      field,
      &equation.description(),
      times.size(),
      times.data(),
      &system,
      [](const void* context, const double* q) {
        return static_cast<const SystemInstance*>(context)->squared_wavenumber(q);
      }};
  void* object = nullptr;
  call_create(choice_, grid, host, [&](const spde_context* context, spde_error* error) {
    return functions.create(context, &observation, &object, &layout_, error);
  });
  handle_.own(object, functions.destroy);
  conform(choice_, [&] { check_layout(layout_, functions); });
}

void ObservableInstance::sample(const spde_sample& sample, double* memory, double* raw) const {
  spde_error error{sizeof(spde_error), {}, {}};
  const auto& functions = choice_.plugin.functions<spde_observable_functions>();
  throw_unless_ok(functions.sample(handle_.get(), &sample, memory, raw, &error), error, choice_);
}

void ObservableInstance::finalize(const double* means, double* results) const {
  const auto& functions = choice_.plugin.functions<spde_observable_functions>();
  if (functions.finalize != nullptr) {
    functions.finalize(handle_.get(), means, results);
  } else {
    std::copy_n(means, layout_->raw_length, results);
  }
}

}  // namespace spde
