// A TOML value that keeps the order of its keys, and remembers where it was written.
#pragma once

#include <cstdint>
#include <string>
#include <variant>
#include <vector>

namespace spde {

// A template only so that Value can hold a vector of them while it is still incomplete.
template <class V>
struct Keyed {
  std::string key;
  V value;
};
struct Value;
using Entry = Keyed<Value>;
using Key = std::vector<std::string>;

struct Value {
  using List = std::vector<Value>;
  using Table = std::vector<Entry>;

  std::variant<Table, List, bool, std::int64_t, double, std::string> data{};
  std::string place{};

  template <class T>
  [[nodiscard]] const T* as() const {
    return std::get_if<T>(&data);
  }
  /// Empty unless this is a table.
  [[nodiscard]] const Table& entries() const;
  [[nodiscard]] const Value* find(const std::string& key) const;
  [[nodiscard]] const Value* find_path(const Key& key) const;
  /// Creates the tables on the way. Throws InputError if something else stands there.
  void set(const Key& key, Value value);
  void erase(const Key& key);
  /// The place of `key`, or else of the deepest table on the way to it.
  [[nodiscard]] const std::string& place_of(const Key& key) const;
};

Value to_value(const std::vector<double>& numbers);
/// A value on one line, or a whole table as a document. Numbers read back exactly.
std::string to_inline_toml(const Value& value);
std::string to_toml(const Value& table);
/// The dotted key at which two trees first differ; empty if they are equal.
std::string first_difference(const Value& a, const Value& b);

}  // namespace spde
