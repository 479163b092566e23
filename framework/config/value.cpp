#include "config/value.hpp"

#include <algorithm>

#include "base/errors.hpp"
#include "base/quoting.hpp"
#include "base/text.hpp"

namespace spde {
namespace {

std::string key_text(const std::string& key) {
  const auto is_bare = [](unsigned char c) { return std::isalnum(c) != 0 || c == '_' || c == '-'; };
  return !key.empty() && std::all_of(key.begin(), key.end(), is_bare) ? key : quoted_string(key);
}

void write_table(const Value& table, const std::string& path, std::string& out) {
  std::string lines;
  for (const auto& [key, value] : table.entries()) {
    if (value.as<Value::Table>() == nullptr) {
      lines += key_text(key) + " = " + to_inline_toml(value) + "\n";
    }
  }
  if (!path.empty() && (!lines.empty() || table.entries().empty())) {
    out += (out.empty() ? "[" : "\n[") + path + "]\n";
  }
  out += lines;
  for (const auto& [key, value] : table.entries()) {
    if (value.as<Value::Table>() != nullptr) {
      write_table(value, path + (path.empty() ? "" : ".") + key_text(key), out);
    }
  }
}

}  // namespace

const Value::Table& Value::entries() const {
  static const Table none;
  return as<Table>() != nullptr ? *as<Table>() : none;
}

const Value* Value::find(const std::string& key) const {
  for (const auto& entry : entries()) {
    if (entry.key == key) return &entry.value;
  }
  return nullptr;
}

const Value* Value::find_path(const Key& key) const {
  const Value* value = this;
  for (const auto& part : key) value = value != nullptr ? value->find(part) : nullptr;
  return value;
}

void Value::set(const Key& key, Value value) {
  Value* at = this;
  for (const auto& part : key) {
    auto* table = std::get_if<Table>(&at->data);
    if (table == nullptr) {
      throw InputError(value.place, "cannot set {}: what stands before \"{}\" is no table",
                       join(key, "."), part);
    }
    const auto found =
        std::find_if(table->begin(), table->end(), [&](const Entry& e) { return e.key == part; });
    at = found != table->end() ? &found->value
                               : &table->emplace_back(Entry{part, {Table{}, value.place}}).value;
  }
  *at = std::move(value);
}

void Value::erase(const Key& key) {
  auto* table = std::get_if<Table>(&data);
  if (table == nullptr) return;
  if (key.size() == 1) {
    std::erase_if(*table, [&](const Entry& entry) { return entry.key == key[0]; });
    return;
  }
  for (auto& entry : *table) {
    if (entry.key == key[0]) entry.value.erase({key.begin() + 1, key.end()});
  }
}

const std::string& Value::place_of(const Key& key) const {
  const Value* value = this;
  for (const auto& part : key) {
    if (value->find(part) == nullptr) break;
    value = value->find(part);
  }
  return value->place;
}

Value to_value(const std::vector<double>& numbers) {
  Value::List list;
  for (const double number : numbers) list.push_back({number});
  return {list};
}

std::string to_inline_toml(const Value& value) {
  if (const auto* truth = value.as<bool>()) return *truth ? "true" : "false";
  if (const auto* integer = value.as<std::int64_t>()) return std::to_string(*integer);
  if (const auto* text = value.as<std::string>()) return quoted_string(*text);
  if (const auto* number = value.as<double>()) {
    const std::string digits = fmt::format("{}", *number);
    return digits.find_first_of(".en") == std::string::npos ? digits + ".0" : digits;
  }
  std::vector<std::string> parts;
  if (const auto* list = value.as<Value::List>()) {
    for (const auto& element : *list) parts.push_back(to_inline_toml(element));
    return "[" + join(parts, ", ") + "]";
  }
  for (const auto& entry : value.entries()) {
    parts.push_back(key_text(entry.key) + " = " + to_inline_toml(entry.value));
  }
  return "{" + join(parts, ", ") + "}";
}

std::string to_toml(const Value& table) {
  std::string out;
  write_table(table, "", out);
  return out;
}

std::string first_difference(const Value& a, const Value& b) {
  for (const auto* side : {&a, &b}) {
    for (const auto& entry : side->entries()) {
      const Value* left = a.find(entry.key);
      const Value* right = b.find(entry.key);
      if (left == nullptr || right == nullptr) return entry.key;
      if (to_inline_toml(*left) == to_inline_toml(*right)) continue;
      const std::string inner = first_difference(*left, *right);
      return inner.empty() ? entry.key : entry.key + "." + inner;
    }
  }
  return "";
}

}  // namespace spde
