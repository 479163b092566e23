#include "stencil/layout.hpp"

#include <numbers>

namespace stencil {
namespace {

using pointwise::Edge;
using Index = std::ptrdiff_t;

Index wrapped(Index i, Index n) { return i >= 0 && i < n ? i : (i % n + n) % n; }

bool is_mirrored(const Edge& edge) {
  return edge.kind != Edge::Kind::open && edge.kind != Edge::Kind::half_link;
}

class Surveyor {
 public:
  Surveyor(const Tiling& tiling, std::size_t slab)
      : t_(&tiling),
        n_(tiling.lattice.n),
        strides_(tiling.layout.strides),
        slab_(tiling.slab(slab)) {}

  void lay_out(std::uint32_t step, StepLayout& out) const {
    out.planes.clear();
    out.stretches.clear();
    out.halo.clear();
    Box box = computed(step);
    const auto kind = t_->program.steps[step].kind;
    if (kind == pointwise::Step::Kind::sum || kind == pointwise::Step::Kind::function) {
      add_planes(box, out);
    } else {
      add_stretches(box, out);
    }
    for (std::size_t axis = 3; axis-- > 0;) {
      if (t_->reach[step][axis] > 0) add_halo(step, axis, box, out);
    }
  }

 private:
  [[nodiscard]] Index index(Index i0, Index i1, Index i2) const {
    return t_->origin + (i0 - slab_.low[0]) * strides_[0] + (i1 - slab_.low[1]) * strides_[1] + i2 -
           slab_.low[2];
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

  void add_planes(const Box& box, StepLayout& out) const {
    for (Index i0 = box.low[0]; i0 < box.high[0]; ++i0) {
      const pointwise::Rows rows{index(i0, box.low[1], box.low[2]),
                                 static_cast<std::size_t>(box.high[2] - box.low[2]),
                                 static_cast<std::size_t>(box.high[1] - box.low[1]), strides_[1]};
      out.planes.emplace_back(rows, (i0 * n_[1] + box.low[1]) * n_[2] + box.low[2]);
    }
  }

  void add_stretches(const Box& box, StepLayout& out) const {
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
          out.stretches.push_back({index(i0, i1, i2),
                                   row + j2,
                                   count,
                                   row + j2 + count + (count == n_[2] ? rows_to_come * n_[2] : 0),
                                   is_beyond(0, i0) || is_beyond(1, i1) || is_beyond(2, i2),
                                   {i0, i1, i2}});
          i2 += count;
        }
      }
    }
  }

  /// The layer `i` across `axis`, within the box along the other axes.
  void add_layer(Box box, std::size_t axis, Index i, HaloLine line, StepLayout& out) const {
    box.low[axis] = i;
    box.high[axis] = i + 1;
    line.count = axis == 2 ? box.high[1] - box.low[1] : box.high[2] - box.low[2];
    line.stride = axis == 2 ? strides_[1] : 1;
    for (Index i0 = box.low[0]; i0 < box.high[0]; ++i0) {
      for (Index i1 = box.low[1]; i1 < (axis == 2 ? box.low[1] + 1 : box.high[1]); ++i1) {
        line.first = index(i0, i1, box.low[2]);
        out.halo.push_back(line);
      }
    }
  }

  /// Grows the box to the step's reach along one axis. Layer by layer, and the two sides in turn,
  /// since a halo may be deeper than the lattice.
  void add_halo(std::uint32_t step, std::size_t axis, Box& box, StepLayout& out) const {
    const Index n = n_[axis];
    const Index reach = t_->reach[step][axis];
    const Index low = slab_.low[axis] - reach;
    const Index high = slab_.high[axis] + reach;
    for (Index depth = 0; t_->wraps[axis] && depth < reach; ++depth) {
      add_layer(box, axis, -1 - depth, {0, 0, 0, n * strides_[axis]}, out);
      add_layer(box, axis, n + depth, {0, 0, 0, -n * strides_[axis]}, out);
    }
    for (Index depth = 0; t_->lattice.has_walls[axis] && depth <= reach; ++depth) {
      for (const Index outward : {-1, 1}) {
        const Edge& edge = t_->program.steps[step].edges[axis][outward > 0 ? 1 : 0];
        const bool is_link =
            edge.kind == Edge::Kind::closed_link || edge.kind == Edge::Kind::half_link;
        const Index i = outward < 0 ? -1 - depth : n + depth - (is_link ? 1 : 0);
        if (edge.kind == Edge::Kind::open || i < low || i >= high ||
            (edge.kind == Edge::Kind::half_link && depth > 0)) {
          continue;
        }
        add_layer(box, axis, i, beyond_wall(edge, axis, outward * (2 * depth + (is_link ? 0 : 1))),
                  out);
      }
    }
    box.low[axis] = low;
    box.high[axis] = high;
  }

  /// For a layer that lies `distance` cells beyond its mirror image.
  [[nodiscard]] HaloLine beyond_wall(const Edge& edge, std::size_t axis, Index distance) const {
    HaloLine line{0, 0, 0, -distance * strides_[axis], &edge};
    if (edge.kind == Edge::Kind::value) line.kept = -1;
    if (edge.kind == Edge::Kind::closed_link) line.kept = distance == 0 ? 0 : -1;
    if (edge.kind == Edge::Kind::half_link) line.kept = std::numbers::sqrt2;
    line.weight = edge.kind == Edge::Kind::value
                      ? 2
                      : static_cast<double>(distance) * t_->lattice.spacing[axis];
    return line;
  }

  const Tiling* t_;
  std::array<Index, 3> n_;
  std::array<Index, 3> strides_;
  Box slab_;
};

}  // namespace

void lay_out(const Tiling& tiling, std::size_t slab, std::vector<StepLayout>& steps) {
  const Surveyor surveyor(tiling, slab);
  steps.resize(tiling.program.steps.size());
  for (std::uint32_t s = 0; s < steps.size(); ++s) surveyor.lay_out(s, steps[s]);
}

}  // namespace stencil
