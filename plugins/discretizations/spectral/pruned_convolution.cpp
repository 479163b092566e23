// The pruned path in 2D and 3D: only the lines that hold kept modes are transformed.
#include "spectral/convolution.hpp"
#include "spectral/folded_convolution.hpp"
#include "spectral/sheet.hpp"

namespace spectral {
namespace {

/// The part of a separable operator that is applied on the way into one axis' transform.
template <class T>
struct Factors {
  std::vector<T> rows;
  std::vector<T> lanes;
  bool rotate = false;
};

template <class T>
class PrunedConvolution final : public Convolution<T> {
 public:
  PrunedConvolution(const Modes& modes, const Pass& pass, const spde::Team& team)
      : modes_(modes),
        team_(team),
        is_3d_(modes.grid().dimensions == 3),
        plans_{Butterflies<T>(is_3d_ ? fast_size(modes.dealiased_points(0, pass.degree)) : 1),
               Butterflies<T>(fast_size(modes.dealiased_points(1, pass.degree)))},
        row_length_(fast_size(modes.dealiased_points(2, pass.degree))) {
    for (std::size_t c = 0; c < pass.channels.size(); ++c) {
      const spde::Operator op = pass.separable_part(c);
      factors_.push_back({factors(op, 0), factors(op, 1)});
    }
    // In 2D the threads share one sheet. In 3D each takes whole planes through its own.
    for (std::size_t s = 0; s < (is_3d_ ? team.threads() : 1); ++s) {
      sheets_.emplace_back(modes, pass, plans_[1], row_length_, is_3d_ ? 1 : team.threads());
    }
    if (is_3d_) {
      const std::size_t count = std::max(pass.channels.size(), pass.program.outputs.size());
      volumes_.resize(count * plans_[0].length * modes.plane());
      lines_.resize(team.threads(), spde::AlignedVector<T>(plans_[0].length * point_));
      ones_.resize(std::max(plans_[0].length, mode_block), 1);
    }
  }

  void run(std::span<const T* const> inputs, std::span<T* const> outputs, double time) override {
    time_ = time;
    if (is_3d_) {
      run_volume(inputs, outputs);
    } else {
      run_plane(inputs, outputs);
    }
    for (T* field : outputs) modes_.drop_mirror_images(field);
  }

  void collect(spde_negatives& found) override {
    for (auto& sheet : sheets_) sheet.collect(found);
  }

 private:
  /// Axis 0 takes its own derivative; axis 1 takes its own, the last axis' and the coefficient.
  [[nodiscard]] Factors<T> factors(const spde::Operator& op, std::size_t axis) const {
    std::array<std::uint32_t, 3> order{};
    const std::size_t d = modes_.grid().dimensions;
    std::copy_n(op.terms().begin()->first.order.begin(), d, order.end() - d);
    const std::uint32_t power_of_i = axis == 0 ? order[0] : order[1] + order[2];
    const double scale = (power_of_i % 4 < 2 ? 1 : -1) * (axis == 0 ? 1 : op.leading());
    Factors<T> result{{}, {}, power_of_i % 2 == 1};
    for (std::size_t row = 0; row < modes_.rows(axis); ++row) {
      const double q = modes_.wavenumber(axis, modes_.cycles(axis, row));
      result.rows.push_back(static_cast<T>(scale * std::pow(q, order[axis])));
    }
    for (std::size_t k = 0; k < modes_.groups() * mode_block; ++k) {
      const double q = modes_.wavenumber(2, static_cast<std::int64_t>(k));
      result.lanes.push_back(static_cast<T>(axis == 0 ? 1 : std::pow(q, order[2])));
    }
    return result;
  }

  /// Where a strip begins in a plane of modes.
  [[nodiscard]] std::size_t offset(std::size_t strip) const {
    const std::size_t column = strip * kernels_.lanes;
    return column / mode_block * modes_.rows(1) * 2 * mode_block + column % mode_block;
  }

  void synthesize(std::size_t axis, const T* modes, std::size_t stride, const Factors<T>& factors,
                  std::size_t strip, T* line) const {
    const std::size_t k = modes_.highest(axis);
    const T* lanes = &factors.lanes[strip * kernels_.lanes];
    T* negative = line + (plans_[axis].length - k) * point_;
    kernels_.gather(modes, stride, k + 1, factors.rows.data(), lanes, factors.rotate, line);
    std::fill(line + (k + 1) * point_, negative, T{0});
    if (k > 0) {
      kernels_.gather(modes + (k + 1) * stride, stride, k, &factors.rows[k + 1], lanes,
                      factors.rotate, negative);
    }
    kernels_.synthesize(plans_[axis], line, 1);
  }

  void analyze(std::size_t axis, T* line, T* modes, std::size_t stride) const {
    const std::size_t k = modes_.highest(axis);
    const std::size_t n = plans_[axis].length;
    const T scale = static_cast<T>(1 / static_cast<double>(axis == 0 ? n : 2 * n * row_length_));
    kernels_.analyze(plans_[axis], line, 1);
    kernels_.scatter(line, k + 1, scale, modes, stride);
    if (k > 0) {
      kernels_.scatter(line + (n - k) * point_, k, scale, modes + (k + 1) * stride, stride);
    }
  }

  void into_sheet(Sheet<T>& sheet, std::size_t channel, std::size_t strip, const T* plane) const {
    T* line = sheet.strip(channel, strip);
    synthesize(1, plane + offset(strip), 2 * mode_block, factors_[channel][1], strip, line);
    sheet.fill_padding(line);
  }
  void out_of_sheet(Sheet<T>& sheet, std::size_t output, std::size_t strip, T* plane) const {
    analyze(1, sheet.strip(output, strip), plane + offset(strip), 2 * mode_block);
  }

  void run_plane(std::span<const T* const> inputs, std::span<T* const> outputs) {
    Sheet<T>& sheet = sheets_[0];
    team_.for_each(sheet.strips(), [&](std::size_t s, std::size_t /*thread*/) {
      for (std::size_t c = 0; c < inputs.size(); ++c) into_sheet(sheet, c, s, inputs[c]);
    });
    team_.for_each(sheet.batches(),
                   [&](std::size_t b, std::size_t t) { sheet.evaluate(b, t, time_); });
    team_.for_each(sheet.strips(), [&](std::size_t s, std::size_t /*thread*/) {
      for (std::size_t o = 0; o < outputs.size(); ++o) out_of_sheet(sheet, o, s, outputs[o]);
    });
  }

  void run_volume(std::span<const T* const> inputs, std::span<T* const> outputs) {
    const std::size_t planes = plans_[0].length;
    const std::size_t size = modes_.plane();
    const std::size_t strips = sheets_[0].strips();
    const auto plane = [&](std::size_t channel, std::size_t p) {
      return &volumes_[(channel * planes + p) * size];
    };
    // Calls body(strip, where a line along axis 0 starts in a plane, a buffer for that line).
    const auto for_each_line = [&](const auto& body) {
      team_.for_each(modes_.rows(1), [&](std::size_t row, std::size_t thread) {
        for (std::size_t s = 0; s < strips; ++s) {
          body(s, offset(s) + row * 2 * mode_block, lines_[thread].data());
        }
      });
    };

    for_each_line([&](std::size_t s, std::size_t at, T* line) {
      for (std::size_t c = 0; c < inputs.size(); ++c) {
        synthesize(0, inputs[c] + at, size, factors_[c][0], s, line);
        kernels_.scatter(line, planes, 1, plane(c, 0) + at, size);
      }
    });
    team_.for_each(planes, [&](std::size_t p, std::size_t thread) {
      Sheet<T>& sheet = sheets_[thread];
      for (std::size_t c = 0; c < inputs.size(); ++c) {
        for (std::size_t s = 0; s < strips; ++s) into_sheet(sheet, c, s, plane(c, p));
      }
      const double depth = modes_.position(0, plans_[0].site(p), planes);
      for (std::size_t b = 0; b < sheet.batches(); ++b) sheet.evaluate(b, 0, time_, depth);
      for (std::size_t o = 0; o < outputs.size(); ++o) {
        for (std::size_t s = 0; s < strips; ++s) out_of_sheet(sheet, o, s, plane(o, p));
      }
    });
    for_each_line([&](std::size_t /*strip*/, std::size_t at, T* line) {
      for (std::size_t o = 0; o < outputs.size(); ++o) {
        kernels_.gather(plane(o, 0) + at, size, planes, ones_.data(), ones_.data(), false, line);
        analyze(0, line, outputs[o] + at, size);
      }
    });
  }

  Kernels<T> kernels_ = best_kernels<T>();
  std::size_t point_ = 2 * kernels_.lanes;
  Modes modes_;
  spde::Team team_;
  bool is_3d_;
  std::array<Butterflies<T>, 2> plans_;
  std::size_t row_length_;
  std::vector<std::array<Factors<T>, 2>> factors_;
  std::deque<Sheet<T>> sheets_;
  double time_ = 0;
  spde::AlignedVector<T> volumes_;  // axis 0 in real space, the others still in modes
  std::vector<spde::AlignedVector<T>> lines_;
  std::vector<T> ones_;
};

}  // namespace

template <class T>
std::unique_ptr<Convolution<T>> pruned_convolution(const Modes& modes, const Pass& pass,
                                                   const spde::Team& team) {
  if (modes.grid().dimensions == 1) return std::make_unique<FoldedConvolution<T>>(modes, pass);
  return std::make_unique<PrunedConvolution<T>>(modes, pass, team);
}

template std::unique_ptr<Convolution<double>> pruned_convolution(const Modes&, const Pass&,
                                                                 const spde::Team&);
template std::unique_ptr<Convolution<float>> pruned_convolution(const Modes&, const Pass&,
                                                                const spde::Team&);

}  // namespace spectral
