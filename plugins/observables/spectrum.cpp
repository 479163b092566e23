// <u_q v_q*> / V for each wave vector, of one field or between two.
#include <spde/observable.hpp>

namespace {

class Spectrum {
 public:
  static constexpr std::uint32_t dataset_flags = SPDE_TAKES_WHOLE_FIELDS;

  Spectrum(const spde::Arguments& given, spde::Layout& layout)
      : grid_(given.grid()), fields_(layout.fields()), others_(fields_) {
    if (const std::string name = given.text("with"); !name.empty()) {
      const auto names = layout.names();
      const auto other = std::ranges::find(names, name, &spde::Named::name);
      if (other == names.end() || !other->is_field || other->value.components.size() > 1 ||
          other->value.is_complex() || fields_.size() > 1) {
        throw spde::BadInput("`field` and `with` must each name one real field", "with");
      }
      others_ = {other->value.scalar().products()[0].inputs[0].field};
    }
    constexpr std::array<std::int64_t, 3> usual{1024, 32, 8};
    const std::int64_t most =
        given.integer("modes") > 0 ? given.integer("modes") : usual.at(grid_.dimensions - 1);
    std::vector<std::uint32_t> axes;
    for (std::size_t axis = 0; axis < grid_.dimensions; ++axis) {
      const std::int64_t reach = reach_[axis + 3 - grid_.dimensions] =
          std::min(most, static_cast<std::int64_t>(grid_.points[axis] - 1) / 2);
      std::vector<double> q;
      for (std::int64_t n = -reach; n <= reach; ++n) q.push_back(grid_.wavenumber(axis, n));
      axes.push_back(
          layout.axis(std::string("q") + "xyz"[axis], "a component of the wave vector", q));
    }
    layout.output("spectrum", "Re <u_q v_q*> / V", axes);
    layout.describe("S", others_ == fields_ ? "spectrum" : "");
    if (others_ == fields_) return;
    layout.output("spectrum_imaginary", "Im <u_q v_q*> / V", axes);
    layout.describe("Im S");
  }

  void sample(const spde::Sample& sample, std::span<double> raw) const {
    const auto n = grid_.extents();
    const double scale = grid_.cell_volume() / static_cast<double>(grid_.sites());
    for (std::size_t f = 0; f < fields_.size(); ++f) {
      const auto u = sample.spectrum(fields_[f]);
      const auto v = sample.spectrum(others_[f]);
      std::size_t entry = 0;
      for (std::int64_t a = -reach_[0]; a <= reach_[0]; ++a) {
        for (std::int64_t b = -reach_[1]; b <= reach_[1]; ++b) {
          for (std::int64_t c = -reach_[2]; c <= reach_[2]; ++c, ++entry) {
            const std::int64_t sign = c < 0 ? -1 : 1;  // only half of the modes are stored
            const std::size_t mode =
                ((n[0] + sign * a) % n[0] * n[1] + (n[1] + sign * b) % n[1]) * (n[2] / 2 + 1) +
                sign * c;
            const auto product = scale * u[mode] * std::conj(v[mode]);
            raw[entry] += product.real();
            if (others_ != fields_) {
              raw[raw.size() / 2 + entry] = static_cast<double>(sign) * product.imag();
            }
          }
        }
      }
    }
  }

 private:
  spde::Grid grid_;
  std::vector<std::uint32_t> fields_;
  std::vector<std::uint32_t> others_;
  std::array<std::int64_t, 3> reach_{};
};

}  // namespace

SPDE_EXPORT(spde::observable<Spectrum>({
    .name = "spectrum",
    .summary = "The spectrum for each wave vector, of one field or between two",
    .manual =
        "Normalised like the structure factor, and not averaged over directions. The parts of a\n"
        "vector or complex field are summed. Between two fields there is spectrum_imaginary too.",
    .parameters = {spde::text("with", "", "the second field"),
                   spde::integer(
                       "modes", 0,
                       "periods across the box, at most; 0 is 1024, 32 or 8 in 1D, 2D or 3D")
                       .at_least(0)},
}))
