// One SIMD pass gives the orders 1 to 4; any other order takes a pass with pow.
#include "differences.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "differences.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace differences::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

template <class D>
struct PowerSums {
  hn::Vec<D> of[4];

  HWY_INLINE PowerSums() : of{Zero(D()), Zero(D()), Zero(D()), Zero(D())} {}
  HWY_INLINE void add(const double* a, const double* b) {
    const auto size = Abs(LoadU(D(), a) - LoadU(D(), b));
    const auto square = size * size;
    of[0] += size;
    of[1] += square;
    of[2] = MulAdd(square, size, of[2]);
    of[3] = MulAdd(square, square, of[3]);
  }
  HWY_INLINE void flush(std::array<double, 4>& sums) const {
    for (std::size_t n = 0; n < 4; ++n) sums[n] += GetLane(SumOfLanes(D(), of[n]));
  }
};

/// The sums of |a[i] - b[(i + shift) mod length]|^n over `rows` consecutive rows.
void add_low_orders(const double* a, const double* b, std::size_t rows, std::size_t length,
                    std::size_t shift, std::array<double, 4>& sums) {
  using Wide = hn::ScalableTag<double>;
  constexpr std::size_t lanes = hn::MaxLanes(Wide());
  PowerSums<Wide> even;
  PowerSums<Wide> odd;
  PowerSums<hn::CappedTag<double, 1>> rest;
  for (std::size_t run = 0; run < 2 * rows; ++run) {
    const std::size_t count = run % 2 == 0 ? length - shift : shift;
    const double* partner = b + run / 2 * length + (run % 2 == 0 ? shift : 0);
    std::size_t i = 0;
    for (; i + 2 * lanes <= count; i += 2 * lanes) {
      even.add(a + i, partner + i);
      odd.add(a + i + lanes, partner + i + lanes);
    }
    for (; i + lanes <= count; i += lanes) even.add(a + i, partner + i);
    for (; i < count; ++i) rest.add(a + i, partner + i);
    a += count;
  }
  even.flush(sums);
  odd.flush(sums);
  rest.flush(sums);
}

}  // namespace differences::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace differences {

HWY_EXPORT(add_low_orders);

static auto low_order_kernel() { return HWY_DYNAMIC_DISPATCH(add_low_orders); }

}  // namespace differences

void add_difference_moments(const spde::Grid& grid, std::span<const double> field,
                            const Displacement& r, std::span<const double> orders, double weight,
                            double* sums, std::size_t stride) {
  const auto n = grid.extents();
  std::array<std::size_t, 3> shift{};
  for (std::size_t axis = 0; axis < grid.dimensions; ++axis) {
    const auto points = static_cast<std::int64_t>(grid.points[axis]);
    shift[axis + 3 - grid.dimensions] =
        static_cast<std::size_t>((r[axis] % points + points) % points);
  }
  // Calls body(a, b, rows) for runs of rows whose partners lie in a run too.
  const auto for_each_run = [&](const auto& body) {
    for (std::size_t i0 = 0; i0 < n[0]; ++i0) {
      const double* here = &field[i0 * n[1] * n[2]];
      const double* there = &field[(i0 + shift[0]) % n[0] * n[1] * n[2]];
      body(here, there + shift[1] * n[2], n[1] - shift[1]);
      body(here + (n[1] - shift[1]) * n[2], there, shift[1]);
    }
  };

  std::array<double, 4> low{};
  const auto kernel = differences::low_order_kernel();
  for_each_run([&](const double* a, const double* b, std::size_t rows) {
    kernel(a, b, rows, n[2], shift[2], low);
  });
  for (std::size_t k = 0; k < orders.size(); ++k) {
    double sum = 0;
    if (orders[k] <= 4 && orders[k] == std::floor(orders[k])) {
      sum = low.at(static_cast<std::size_t>(orders[k]) - 1);
    } else {
      for_each_run([&](const double* a, const double* b, std::size_t rows) {
        for (std::size_t row = 0; row < rows * n[2]; row += n[2]) {
          for (std::size_t i = 0; i < n[2]; ++i) {
            const std::size_t j = i + shift[2] - (i + shift[2] < n[2] ? 0 : n[2]);
            sum += std::pow(std::abs(a[row + i] - b[row + j]), orders[k]);
          }
        }
      });
    }
    sums[k * stride] += weight * sum / static_cast<double>(field.size());
  }
}
#endif
