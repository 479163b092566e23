// Runs a program on one slab: loads what it reads, computes each step, and fills the halos.
#pragma once

#include <numbers>

#include "stencil/noise_sources.hpp"
#include "stencil/tiling.hpp"

namespace stencil {

/// All that a program reads and writes.
template <class T>
struct Sweep {
  const spde_host* host = nullptr;
  spde_draw draw{};
  std::array<double, 2> times{};  // of the stages
  double dt = 1;
  const void* const* forcings = nullptr;
  std::vector<double> means{};
  const T* state = nullptr;
  T* out = nullptr;
};

template <class T>
class Slab {
 public:
  explicit Slab(const Tiling& tiling)
      : t_(&tiling),
        n_(tiling.lattice.n),
        strides_(tiling.layout.strides),
        machine_(tiling.program, tiling.layout) {
    if (n_[2] % pointwise::slack != 0)
      row_.resize(std::min<std::size_t>(n_[2], tiling.layout.length) + pointwise::slack);
  }

  void collect(spde_negatives& found) { machine_.collect(found); }

  void run(std::size_t number, const Sweep<T>& sweep,
           std::map<std::uint32_t, Landscape>& landscapes) {
    const auto& steps = t_->program.steps;
    slab_ = t_->slab(number);
    machine_.set_step(sweep.dt);
    T* out = sweep.out;
    for (std::uint32_t s = 0, written = 0; s < steps.size(); ++s) {
      if (t_->program.outputs[written] == s) {
        write(s, out + written++ * t_->lattice.stride);
        continue;
      }
      Box box = computed(s);
      fill(s, box, sweep, landscapes);
      for (std::size_t axis = 3; axis-- > 0;) {
        if (t_->reach[s][axis] > 0) fill_halo(s, axis, box);
      }
    }
  }

 private:
  using Kind = pointwise::Step::Kind;
  using Edge = pointwise::Edge;
  using Index = std::ptrdiff_t;

  [[nodiscard]] Index index(Index i0, Index i1, Index i2) const {
    return t_->origin + (i0 - slab_.low[0]) * strides_[0] + (i1 - slab_.low[1]) * strides_[1] + i2 -
           slab_.low[2];
  }
  static Index wrapped(Index i, Index n) { return i >= 0 && i < n ? i : (i % n + n) % n; }
  [[nodiscard]] pointwise::Rows rows_of(const Box& box, Index i0) const {
    return {index(i0, box.low[1], box.low[2]), static_cast<std::size_t>(box.high[2] - box.low[2]),
            static_cast<std::size_t>(box.high[1] - box.low[1]), strides_[1]};
  }
  static bool is_mirrored(const Edge& edge) {
    return edge.kind != Edge::Kind::open && edge.kind != Edge::Kind::half_link;
  }

  [[nodiscard]] Box computed(std::uint32_t step) const {
    Box box = slab_;
    for (std::size_t axis = 0; axis < 3; ++axis) {
      if (t_->wraps[axis]) continue;
      const auto& edges = t_->program.steps[step].edges[axis];
      box.low[axis] -= t_->reach[step][axis];
      box.high[axis] += t_->reach[step][axis];
      if (is_mirrored(edges[0])) box.low[axis] = std::max<Index>(box.low[axis], 0);
      if (is_mirrored(edges[1])) box.high[axis] = std::min(box.high[axis], n_[axis]);
    }
    return box;
  }

  /// Calls body(index, site, count, end, is_beyond) for stretches that are consecutive on the
  /// lattice too. Those that follow go on up to the site `end`.
  template <class Body>
  void for_each_stretch(const Box& box, const Body& body) const {
    const auto is_beyond = [&](std::size_t axis, Index i) {
      return t_->lattice.has_walls[axis] && (i < 0 || i >= n_[axis]);
    };
    for (Index i0 = box.low[0]; i0 < box.high[0]; ++i0) {
      for (Index i1 = box.low[1]; i1 < box.high[1]; ++i1) {
        const Index j1 = wrapped(i1, n_[1]);
        const Index row = (wrapped(i0, n_[0]) * n_[1] + j1) * n_[2];
        const Index rows_to_come = std::min(box.high[1] - i1, n_[1] - j1) - 1;
        for (Index i2 = box.low[2]; i2 < box.high[2];) {
          const Index j2 = wrapped(i2, n_[2]);
          const Index count = std::min(box.high[2] - i2, n_[2] - j2);
          body(index(i0, i1, i2), row + j2, count,
               row + j2 + count + (count == n_[2] ? rows_to_come * n_[2] : 0),
               is_beyond(0, i0) || is_beyond(1, i1) || is_beyond(2, i2));
          i2 += count;
        }
      }
    }
  }

  void fill(std::uint32_t s, const Box& box, const Sweep<T>& sweep,
            std::map<std::uint32_t, Landscape>& landscapes) {
    const pointwise::Step& step = t_->program.steps[s];
    T* array = machine_.array(s);
    if (step.kind == Kind::sum || step.kind == Kind::function) {
      for (Index i0 = box.low[0]; i0 < box.high[0]; ++i0) {
        const auto rows = rows_of(box, i0);
        machine_.run(s, rows, array + rows.first, rows.stride);
      }
    } else if (step.kind == Kind::channel || step.kind == Kind::forcing) {
      const T* from = step.kind == Kind::channel
                          ? sweep.state + step.index * t_->lattice.stride
                          : static_cast<const T*>(sweep.forcings[step.index]);
      for_each_stretch(box, [&](Index at, Index site, Index count, Index, bool) {
        std::copy_n(from + site, count, array + at);
      });
    } else if (step.kind == Kind::noise) {
      fill_noise(step.index, box, sweep, array);
    } else if (step.kind == Kind::pinning) {
      Landscape& landscape =
          landscapes.try_emplace(step.index, *sweep.host, step.index, t_->lattice.sites)
              .first->second;
      landscape.choose(sweep.draw);
      const T* height = machine_.address(step.arguments[0]);
      for_each_stretch(box, [&](Index at, Index site, Index count, Index, bool) {
        for (Index i = 0; i < count; ++i)
          array[at + i] = static_cast<T>(t_->lattice.white * landscape(site + i, height[at + i]));
      });
    } else if (step.kind == Kind::position) {
      fill_position(step.index, box, array);
    } else {
      const auto value = static_cast<T>(step.kind == Kind::time ? sweep.times[step.index]
                                                                : sweep.means[step.index]);
      for_each_stretch(box, [&](Index at, Index, Index count, Index, bool) {
        std::fill_n(array + at, count, value);
      });
    }
  }

  void fill_noise(std::uint32_t source, const Box& box, const Sweep<T>& sweep, T* array) {
    std::array<NoiseWindow, 2> windows{NoiseWindow(*sweep.host, sweep.draw),
                                       NoiseWindow(*sweep.host, sweep.draw)};
    const auto white = static_cast<T>(t_->lattice.white);
    for_each_stretch(box, [&](Index at, Index site, Index count, Index end, bool is_beyond) {
      // Beyond a wall lie numbers of their own, not those of the opposite side.
      for (Index done = 0; done < count;) {
        const auto numbers = windows[is_beyond ? 1 : 0].from(
            source + (is_beyond ? SPDE_PLUGIN_SOURCES : 0), site + done, end);
        const Index n = std::min<Index>(count - done, std::ssize(numbers));
        machine_.kernels().widen(numbers.data(), white, n, array + at + done);
        done += n;
      }
    });
  }

  void fill_position(std::size_t axis, const Box& box, T* array) const {
    const auto position = [&](Index i) {
      const double cells = t_->lattice.has_walls[axis] ? static_cast<double>(i) + 0.5
                                                       : static_cast<double>(wrapped(i, n_[axis]));
      return static_cast<T>(cells * t_->lattice.spacing[axis]);
    };
    for (Index i0 = box.low[0]; i0 < box.high[0]; ++i0) {
      for (Index i1 = box.low[1]; i1 < box.high[1]; ++i1) {
        T* row = array + index(i0, i1, box.low[2]);
        if (axis < 2) std::fill_n(row, box.high[2] - box.low[2], position(axis == 0 ? i0 : i1));
        for (Index i2 = box.low[2]; axis == 2 && i2 < box.high[2]; ++i2) *row++ = position(i2);
      }
    }
  }

  /// Calls body(index) for the layer `i` across `axis`, within the box along the other axes.
  template <class Body>
  void for_layer(Box box, std::size_t axis, Index i, const Body& body) const {
    box.low[axis] = i;
    box.high[axis] = i + 1;
    const Index count = axis == 2 ? box.high[1] - box.low[1] : box.high[2] - box.low[2];
    const Index stride = axis == 2 ? strides_[1] : 1;
    for (Index i0 = box.low[0]; i0 < box.high[0]; ++i0) {
      for (Index i1 = box.low[1]; i1 < (axis == 2 ? box.low[1] + 1 : box.high[1]); ++i1) {
        const Index first = index(i0, i1, box.low[2]);
        for (Index k = 0; k < count; ++k) body(first + k * stride);
      }
    }
  }

  /// Grows the box to the step's reach along one axis. Layer by layer, and the two sides in turn,
  /// since a halo may be deeper than the lattice.
  void fill_halo(std::uint32_t step, std::size_t axis, Box& box) const {
    T* a = machine_.array(step);
    const Index n = n_[axis];
    const Index reach = t_->reach[step][axis];
    const Index low = slab_.low[axis] - reach;
    const Index high = slab_.high[axis] + reach;
    const Index period = n * strides_[axis];
    for (Index depth = 0; t_->wraps[axis] && depth < reach; ++depth) {
      for_layer(box, axis, -1 - depth, [&](Index at) { a[at] = a[at + period]; });
      for_layer(box, axis, n + depth, [&](Index at) { a[at] = a[at - period]; });
    }
    for (Index depth = 0; t_->lattice.has_walls[axis] && depth <= reach; ++depth) {
      for (const Index outward : {-1, 1}) {
        const Edge& edge = t_->program.steps[step].edges[axis][outward > 0 ? 1 : 0];
        const bool is_link =
            edge.kind == Edge::Kind::closed_link || edge.kind == Edge::Kind::half_link;
        const Index i = outward < 0 ? -1 - depth : n + depth - (is_link ? 1 : 0);
        if (edge.kind != Edge::Kind::open && i >= low && i < high) {
          fill_wall(edge, box, axis, i, outward * (2 * depth + (is_link ? 0 : 1)), a);
        }
      }
    }
    box.low[axis] = low;
    box.high[axis] = high;
  }

  /// The layer `i` lies `distance` cells beyond its mirror image.
  void fill_wall(const Edge& edge, const Box& box, std::size_t axis, Index i, Index distance,
                 T* a) const {
    const Index image = -distance * strides_[axis];
    T kept = edge.kind == Edge::Kind::value || edge.kind == Edge::Kind::closed_link ? -1 : 1;
    if (edge.kind == Edge::Kind::half_link && distance != 0) return;
    if (edge.kind == Edge::Kind::half_link) kept = std::numbers::sqrt2_v<T>;
    if (edge.kind == Edge::Kind::closed_link && distance == 0)
      return for_layer(box, axis, i, [&](Index at) { a[at] = 0; });
    const T weight =
        edge.kind == Edge::Kind::value
            ? 2
            : static_cast<T>(static_cast<double>(distance) * t_->lattice.spacing[axis]);
    const T* varying = edge.varying ? machine_.address(*edge.varying) : nullptr;
    for_layer(box, axis, i, [&](Index at) {
      a[at] = kept * a[at + image] +
              weight * (varying != nullptr ? varying[at] : static_cast<T>(edge.constant));
    });
  }

  void write(std::uint32_t step, T* field) {
    for (Index i0 = slab_.low[0]; i0 < slab_.high[0]; ++i0) {
      auto rows = rows_of(slab_, i0);
      T* out = field + (i0 * n_[1] + slab_.low[1]) * n_[2] + slab_.low[2];
      if (row_.empty()) {
        machine_.run(step, rows, out, n_[2]);
        continue;
      }
      // The kernel's last vector must not spill into the state.
      for (std::size_t left = std::exchange(rows.rows, 1); left > 0;
           --left, rows.first += rows.stride, out += n_[2]) {
        machine_.run(step, rows, row_.data(), 0);
        std::copy_n(row_.data(), rows.count, out);
      }
    }
  }

  const Tiling* t_;
  std::array<Index, 3> n_;
  std::array<Index, 3> strides_;
  pointwise::Machine<T> machine_;
  spde::AlignedVector<T> row_;
  Box slab_{};
};

}  // namespace stencil
