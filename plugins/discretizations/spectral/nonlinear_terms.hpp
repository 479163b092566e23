// A set of nonlinear terms: inner operators, the convolution, and outer operators.
#pragma once

#include <optional>

#include "spectral/convolution.hpp"
#include "spectral/symbol_table.hpp"

namespace spectral {

template <class T>
class NonlinearTerms {
 public:
  NonlinearTerms(const Modes& modes, const pointwise::Program& program, std::size_t fields,
                 bool pruned, const spde::Team& team, const spde_host& host)
      : program_(&program),
        length_(modes.length()),
        team_(team),
        host_(&host),
        is_written_directly_(fields),
        inputs_(program.channels.size()),
        outputs_(program.outputs.size()) {
    if (program.outputs.empty()) return;
    convolution_ =
        pruned ? pruned_convolution<T>(modes, program, team) : plain_convolution<T>(modes, program);
    for (const auto& channel : program.channels) {
      auto& stage = inner_.emplace_back();
      if (channel.field >= fields) {
        stage = Stage{SymbolTable<T>::for_noise(modes, 1.0), spde::AlignedVector<T>(length_)};
      } else if (!channel.op.is_identity() && !(pruned && is_separable(channel.op))) {
        stage = Stage{{modes, channel.op}, spde::AlignedVector<T>(length_)};
      }
    }
    for (const auto& output : program.outputs) {
      auto& stage = outer_.emplace_back();
      if (output.op.is_identity()) {
        is_written_directly_[output.field] = true;
      } else {
        stage = Stage{{modes, output.op}, spde::AlignedVector<T>(length_)};
      }
    }
  }

  /// An estimate of what the constructor allocates.
  static std::size_t bytes(const Modes& modes, const pointwise::Program& program, bool pruned) {
    const std::size_t arrays = std::max(program.channels.size(), program.outputs.size());
    const double padding = (program.degree + 1) / 2.0;
    const double d = modes.grid().dimensions;
    double fields = pruned ? padding * static_cast<double>(arrays + (d == 1 ? 5 : 0))
                           : std::pow(padding, d) * static_cast<double>(arrays + 2);
    for (const auto& channel : program.channels) {
      fields += pruned && is_separable(channel.op) ? 0 : 2;
    }
    for (const auto& output : program.outputs) fields += output.op.is_identity() ? 0 : 2;
    return arrays == 0
               ? 0
               : static_cast<std::size_t>(fields * static_cast<double>(modes.length() * sizeof(T)));
  }

  /// Overwrites the whole of `out`. `draw` is needed only by terms with noise.
  void evaluate(const T* state, const spde_draw* draw, T* out) {
    const std::size_t fields = is_written_directly_.size();
    for (std::size_t field = 0; field < fields; ++field) {
      if (!is_written_directly_[field]) std::fill_n(out + field * length_, length_, T{0});
    }
    if (!convolution_) return;
    for (std::size_t c = 0; c < inputs_.size(); ++c) {
      const std::uint32_t source = program_->channels[c].field;
      auto& stage = inner_[c];
      inputs_[c] = stage ? stage->field.data() : state + source * length_;
      if (source >= fields) {
        stage->symbol.apply_to_noise(*host_, *draw, source - static_cast<std::uint32_t>(fields), 0,
                                     stage->field, false);
      } else if (stage) {
        stage->symbol.apply(team_, state + source * length_, stage->field.data(), false);
      }
    }
    const auto target = [&](std::size_t o) { return out + program_->outputs[o].field * length_; };
    for (std::size_t o = 0; o < outputs_.size(); ++o) {
      outputs_[o] = outer_[o] ? outer_[o]->field.data() : target(o);
    }
    convolution_->run(inputs_, outputs_);
    for (std::size_t o = 0; o < outputs_.size(); ++o) {
      if (outer_[o]) outer_[o]->symbol.apply(team_, outputs_[o], target(o), true);
    }
  }

 private:
  /// An operator that needs a pass and an array of its own.
  struct Stage {
    SymbolTable<T> symbol;
    spde::AlignedVector<T> field;
  };

  const pointwise::Program* program_;
  std::size_t length_;
  spde::Team team_;
  const spde_host* host_;
  std::vector<bool> is_written_directly_;
  std::vector<const T*> inputs_;
  std::vector<T*> outputs_;
  std::vector<std::optional<Stage>> inner_;
  std::vector<std::optional<Stage>> outer_;
  std::unique_ptr<Convolution<T>> convolution_;
};

}  // namespace spectral
