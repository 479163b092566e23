// Applies the command line's overrides to a config, and expands its sweep into cases.
#pragma once

#include "config/parse.hpp"

namespace spde {

class Sweep {
 public:
  /// An override of a swept key takes that key out of the sweep.
  Sweep(Value config, const std::vector<Override>& overrides);

  /// The whole config, with the overrides applied.
  [[nodiscard]] Value config() const;
  [[nodiscard]] std::size_t size() const { return size_; }
  /// The config of one case, without a sweep. The last swept key varies fastest.
  [[nodiscard]] Value at(std::size_t index) const;
  /// Such as "grid.points = 64"; empty without a sweep.
  [[nodiscard]] std::string label(std::size_t index) const;
  /// The values that `key` runs through; none if it is not swept.
  [[nodiscard]] Value::List values(const Key& key) const;
  [[nodiscard]] std::vector<Key> keys() const;
  /// The number that the case would have if `key` were not swept.
  [[nodiscard]] std::size_t index_without(std::size_t index, const Key& key) const;

 private:
  struct Axis {
    Key key;
    Value::List values;
    std::size_t group;  // the keys of one group vary together
    std::size_t stride = 1;

    [[nodiscard]] const Value& at(std::size_t index) const {
      return values[index / stride % values.size()];
    }
  };
  void add(const std::string& keys, const Value& values, bool may_replace);
  void add_axis(Axis axis, const std::string& place, bool may_replace);

  Value base_;
  std::vector<Axis> axes_;
  std::size_t groups_ = 0;
  std::size_t size_ = 1;
};

}  // namespace spde
