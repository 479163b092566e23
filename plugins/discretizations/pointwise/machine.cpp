#include "pointwise/machine.hpp"

#include <cstring>

namespace pointwise {

namespace {

constexpr std::size_t block = 512;

/// Joins the last two curvatures if they are alike. The last must be along a row.
template <class T>
void join_cross(BoundSum<T>& bound) {
  auto& axes = bound.curvatures;
  if (axes.size() < 2) return;
  const auto across = axes[axes.size() - 2];
  if (across.centre != axes.back().centre || across.tension != axes.back().tension) return;
  axes.resize(axes.size() - 2);
  bound.crosses.push_back({across.tension, across.centre, across.stride});
}

/// Declines a first power that would be alone.
template <class T>
bool add_power(BoundSum<T>& bound, T coefficient, const T* x, std::size_t power) {
  auto like = std::ranges::find(bound.polynomials, x, &BoundSum<T>::Polynomial::x);
  if (like == bound.polynomials.end()) {
    if (power == 1) return false;
    like = bound.polynomials.insert(like, {{}, x});
  }
  like->c.at(power - 1) += coefficient;
  return true;
}

}  // namespace

void merge_fault(spde_negatives& found, std::uint32_t operation, const char* place) {
  if (operation == 0 || (found.operation != 0 && std::strcmp(found.place, place) <= 0)) return;
  found.operation = operation;
  found.place = place;
}

template <class T>
Machine<T>::Machine(const Program& program, const Layout& layout)
    : program_(&program), layout_(layout), sums_(program.steps.size()) {
  // An odd number of cache lines, so that equal sites of two arrays do not compete for one set.
  const std::size_t stride =
      spde::round_up(layout.length + slack, 4096 / sizeof(T)) + 1088 / sizeof(T);
  const auto numbers = program.arrays(layout.in_place);
  if (!numbers.empty()) storage_.resize((std::ranges::max(numbers) + 1) * stride);
  for (const auto number : numbers) arrays_.push_back(&storage_[number * stride]);
  for (const auto& step : program.steps) {
    functions_.push_back(step.call ? spde::find_function(step.call->operation) : nullptr);
    if (step.call && functions_.back() == nullptr) {
      arguments_.resize(std::max(arguments_.size(), step.arguments.size()));
      widened_.resize(block * (arguments_.size() + 1));
    }
  }
  for (std::size_t a = 0; a < arguments_.size(); ++a) arguments_[a] = &widened_[block * (a + 1)];
  set_step(1);
}

template <class T>
std::ptrdiff_t Machine<T>::shift(const Operand& operand) const {
  std::ptrdiff_t place = 0;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    place += operand.offset[axis] * layout_.strides[axis];
  }
  return place;
}

template <class T>
void Machine<T>::set_step(double dt) {
  if (std::exchange(dt_, dt) == dt) return;
  for (std::size_t s = 0; s < sums_.size(); ++s) bind(program_->steps[s].sum, sums_[s]);
}

template <class T>
void Machine<T>::bind(const Sum& sum, BoundSum<T>& bound) const {
  const std::array<double, 3> powers{1, std::sqrt(dt_), dt_};
  const auto scaled = [&](double coefficient, int order) {
    return static_cast<T>(coefficient * powers.at(order));
  };
  const auto clear = [](auto&... lists) { (lists.clear(), ...); };
  clear(bound.crosses, bound.curvatures, bound.slopes[0], bound.slopes[1], bound.additive,
        bound.multiplicative, bound.polynomials, bound.cubic, bound.quadratic, bound.linear);
  bound.constant = 0;
  for (const auto& b : sum.bends) {
    (b.growth == 0 ? bound.curvatures : bound.slopes[static_cast<std::size_t>(layout_.slope)])
        .push_back({scaled(b.tension, b.order), scaled(b.growth, b.order), address(b.centre),
                    layout_.strides[b.axis]});
    if (b.growth == 0 && b.axis == 2) join_cross(bound);
  }
  for (const auto& m : sum.monomials) {
    const T c = scaled(m.coefficient, m.order);
    const auto x = [&](std::size_t k) { return address(m.factors[k]); };
    if (const auto n = program_->noise_factor(m); n < m.factors.size()) {
      const T amplitude = scaled(m.coefficient * layout_.white, m.order);
      const float* numbers = noise(m.factors[n].step) + shift(m.factors[n]);
      if (m.factors.size() == 1) bound.additive.push_back({{amplitude, {}}, numbers});
      if (m.factors.size() == 2) bound.multiplicative.push_back({{amplitude, {x(1 - n)}}, numbers});
      continue;
    }
    // A field itself, of order 0, is large beside its change, and must not be rounded with it.
    const bool is_power = !m.factors.empty() && (m.factors.size() > 1 || m.order > 0) &&
                          std::ranges::count(m.factors, m.factors[0]) == std::ssize(m.factors);
    if (is_power && add_power(bound, c, x(0), m.factors.size())) continue;
    if (m.factors.empty()) bound.constant += c;
    if (m.factors.size() == 1) bound.linear.push_back({c, {x(0)}});
    if (m.factors.size() == 2) bound.quadratic.push_back({c, {x(0), x(1)}});
    if (m.factors.size() == 3) bound.cubic.push_back({c, {x(0), x(1), x(2)}});
  }
}

template <class T>
void Machine<T>::call_back(const Step& step, std::ptrdiff_t at, std::size_t count, T* out) {
  const spde_callback& callback = *step.call->callback;
  for (std::size_t done = 0; done < count; done += block) {
    const std::size_t n = std::min(block, count - done);
    for (std::size_t a = 0; a < step.arguments.size(); ++a) {
      std::copy_n(address(step.arguments[a]) + at + done, n, &widened_[block * (a + 1)]);
    }
    callback.evaluate(callback.context, arguments_.data(), n, widened_.data());
    std::copy_n(widened_.data(), n, out + done);
  }
}

template <class T>
void Machine<T>::run(std::uint32_t index, const Rows& rows, T* out, std::ptrdiff_t out_stride) {
  const Step& step = program_->steps[index];
  if (step.kind == Step::Kind::sum) return kernels_.sum(sums_[index], rows, out, out_stride);
  std::ptrdiff_t at = rows.first;
  for (std::size_t row = 0; row < rows.rows; ++row, at += rows.stride, out += out_stride) {
    if (functions_[index] == nullptr) {
      call_back(step, at, rows.count, out);
      continue;
    }
    const std::size_t negatives =
        kernels_.function(*functions_[index], address(step.arguments[0]) + at,
                          address(step.arguments.back()) + at, rows.count, out);
    if (step.call->operation == SPDE_OP_CLIPPED_ROOT) {
      negatives_.clipped += negatives;
      negatives_.roots += rows.count;
    } else if (negatives > 0) {
      merge_fault(negatives_, step.call->operation, step.call->place.c_str());
    }
  }
}

template <class T>
void Machine<T>::run_all(std::size_t count, double time) {
  for (std::size_t at = 0; at < count; at += block) {
    const Rows rows{static_cast<std::ptrdiff_t>(at), std::min(block, count - at)};
    for (std::uint32_t s = 0; s < arrays_.size(); ++s) {
      const Step::Kind kind = program_->steps[s].kind;
      if (kind == Step::Kind::time) std::fill_n(arrays_[s] + at, rows.count, static_cast<T>(time));
      if (kind == Step::Kind::sum || kind == Step::Kind::function) run(s, rows, arrays_[s] + at, 0);
    }
  }
}

template <class T>
void Machine<T>::collect(spde_negatives& found) {
  found.clipped += negatives_.clipped;
  found.roots += negatives_.roots;
  merge_fault(found, negatives_.operation, negatives_.place);
  negatives_ = {};
}

template class Machine<double>;
template class Machine<float>;

}  // namespace pointwise
