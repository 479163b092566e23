// The paper's four steps, word for word: the reference that the pruned path is tested against.
#include "spectral/butterflies.hpp"
#include "spectral/convolution.hpp"
#include "spectral/grid_transform.hpp"

namespace spectral {
namespace {

Extents padded(const Modes& modes, std::size_t degree) {
  Extents points{1, 1, 1};
  for (std::size_t axis = 3 - modes.grid().dimensions; axis < 3; ++axis) {
    points[axis] = fast_size(modes.dealiased_points(axis, degree));
  }
  return points;
}

template <class T>
class PlainConvolution final : public Convolution<T> {
 public:
  PlainConvolution(const Modes& modes, const pointwise::Program& program, const Extents& points)
      : transform_(modes, points),
        evaluator_(program),
        length_(
            spde::round_up(points[0] * points[1] * points[2], pointwise::Evaluator<T>::granule)),
        values_(length_ * std::max(program.channels.size(), program.outputs.size())) {
    for (std::size_t at = 0; at < values_.size(); at += length_) arrays_.push_back(&values_[at]);
  }

  void run(std::span<const T* const> inputs, std::span<T* const> outputs) override {
    for (std::size_t c = 0; c < inputs.size(); ++c) transform_.synthesize(inputs[c], arrays_[c]);
    evaluator_.run({arrays_.data(), inputs.size()}, {arrays_.data(), outputs.size()}, 0, length_);
    for (std::size_t o = 0; o < outputs.size(); ++o) transform_.analyze(arrays_[o], outputs[o]);
  }

 private:
  GridTransform transform_;
  pointwise::Evaluator<T> evaluator_;
  std::size_t length_;
  spde::AlignedVector<T> values_;
  std::vector<T*> arrays_;
};

}  // namespace

template <class T>
std::unique_ptr<Convolution<T>> plain_convolution(const Modes& modes,
                                                  const pointwise::Program& program) {
  return std::make_unique<PlainConvolution<T>>(modes, program, padded(modes, program.degree));
}

template std::unique_ptr<Convolution<double>> plain_convolution(const Modes&,
                                                                const pointwise::Program&);
template std::unique_ptr<Convolution<float>> plain_convolution(const Modes&,
                                                               const pointwise::Program&);

}  // namespace spectral
