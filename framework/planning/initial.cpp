#include "planning/initial.hpp"

#include <numbers>
#include <spde/formula.hpp>

#include "base/errors.hpp"
#include "base/quoting.hpp"
#include "base/text.hpp"
#include "files/array_file.hpp"

namespace spde {
namespace {

using Function = std::function<double(const WaveVector&)>;

/// Turns a formula into a function of the position.
Function compile(const Formula& node, const std::string& text, const Grid& grid) {
  using enum Formula::Kind;
  std::vector<Function> x;
  for (const auto& operand : node.operands) x.push_back(compile(operand, text, grid));
  const auto binary = [&](auto op) -> Function {
    return [op, a = x[0], b = x[1]](const WaveVector& r) { return op(a(r), b(r)); };
  };
  const auto constant = [](double value) -> Function {
    return [value](const WaveVector&) { return value; };
  };
  if (node.kind == number) return constant(node.number);
  if (node.kind == add) return binary(std::plus<>());
  if (node.kind == subtract) return binary(std::minus<>());
  if (node.kind == multiply) return binary(std::multiplies<>());
  if (node.kind == divide) return binary(std::divides<>());
  if (node.kind == negate) return [a = x[0]](const WaveVector& r) { return -a(r); };
  if (node.kind == name) {
    std::vector<std::string> names{"pi", "L"};
    if (node.name == "pi" || node.name == "L") {
      return constant(node.name == "L" ? grid.length[0] : std::numbers::pi);
    }
    for (std::size_t axis = 0; axis < grid.dimensions; ++axis) {
      const std::string letter{"xyz"[axis]};
      if (node.name == letter) return [axis](const WaveVector& r) { return r[axis]; };
      if (node.name == "L" + letter) return constant(grid.length[axis]);
      names.insert(names.end(), {letter, "L" + letter});
    }
    throw BadInput(
        point_at(text, node.column,
                 "unknown name " + quoted_string(node.name) + suggestion(node.name, names)));
  }
  if (x.size() == 2 && (node.kind == power || node.name == "pow")) {
    return binary([](double a, double b) { return std::pow(a, b); });
  }
  if (x.size() == 2 && node.name == "min") {
    return binary([](double a, double b) { return std::min(a, b); });
  }
  if (x.size() == 2 && node.name == "max") {
    return binary([](double a, double b) { return std::max(a, b); });
  }
  if (const auto f = elementary_function(node.name); f != nullptr && x.size() == 1) {
    return [f, a = x[0]](const WaveVector& r) { return f(a(r)); };
  }
  throw BadInput(point_at(
      text, node.column,
      fmt::format("there is no function \"{}\" of {}", node.name, counted(x.size(), "argument"))));
}

std::vector<double> tabulate(const std::string& text, const Grid& grid, const std::string& place) {
  try {
    const Function function = compile(parse_formula(text), text, grid);
    std::vector<double> values(grid.sites());
    for (std::size_t site = 0; site < values.size(); ++site) {
      WaveVector r{};
      for (std::size_t axis = grid.dimensions, rest = site; axis-- > 0; rest /= grid.points[axis]) {
        r[axis] = static_cast<double>(rest % grid.points[axis]) * grid.spacing(axis);
      }
      values[site] = function(r);
      if (!std::isfinite(values[site])) {
        throw BadInput(
            fmt::format("it is not finite at (x, y, z) = ({}, {}, {})", r[0], r[1], r[2]));
      }
    }
    return values;
  } catch (const BadInput& error) {
    throw InputError(place, "initial.expression: {}", error.what());
  }
}

/// The seed of the case that holds `dataset`, if the file is a result.
std::optional<std::uint64_t> seed_behind(const Path& path, const std::string& dataset) {
  try {
    const Hdf5 file = Hdf5::open(path);
    const Value config = parse_config(file[split(dataset.c_str(), '/').at(0)].text("config"), "");
    const Value* seed = config.find_path({"ensemble", "seed"});
    if (seed != nullptr) return static_cast<std::uint64_t>(as_integer(*seed, "seed"));
    return {};
  } catch (const std::exception&) {
    return {};
  }
}

void read_profile(Section& table, bool is_file, const InitialSource& source, const Grid& grid,
                  FieldStart& start) {
  const auto text = [&](const std::string& key) {
    std::string value = as_text(table.require(key), table.name(key));
    table.record(key, {value});
    return value;
  };
  std::string origin = text(is_file ? "path" : "expression");
  const std::string dataset = is_file && table.find("dataset") != nullptr ? text("dataset") : "";
  const Path path = is_file ? resolve_path(origin, source.folder) : Path();
  std::string key = fmt::format("{} {} {}", is_file ? "file" : "expression", quoted_string(origin),
                                quoted_string(dataset));
  for (std::size_t axis = 0; axis < grid.dimensions; ++axis) {
    key += fmt::format(" {}:{}", grid.points[axis], is_file ? 0 : grid.length[axis]);
  }
  if (!source.profiles->contains(key)) {
    auto values = is_file ? read_array(path, dataset, {grid.points, grid.points + grid.dimensions},
                                       table.place("path"))
                          : tabulate(origin, grid, table.place("expression"));
    (*source.profiles)[key] = std::make_shared<const std::vector<double>>(std::move(values));
  }
  start.profile = source.profiles->at(key);
  if (is_file && !source.folder.empty()) start.earlier_seed = seed_behind(path, dataset);
}

const std::vector<std::string>& start_keys() {
  static const std::vector<std::string> keys{"kind", "value",   "amplitude",
                                             "path", "dataset", "expression"};
  return keys;
}

FieldStart read_start(Section table, const spde_field& field, const InitialSource& source,
                      const Grid& grid) {
  const auto has = [&](const char* key) { return table.find(key) != nullptr; };
  std::string implied = has("amplitude") || field.start_amplitude > 0 ? "random" : "flat";
  if (has("expression")) implied = "expression";
  if (has("path")) implied = "file";
  const std::string kind = table.choice("kind", implied, {"flat", "random", "file", "expression"});
  const std::vector<std::pair<const char*, bool>> suited{{"amplitude", kind != "flat"},
                                                         {"path", kind == "file"},
                                                         {"dataset", kind == "file"},
                                                         {"expression", kind == "expression"}};
  for (const auto& [key, suits] : suited) {
    if (has(key) && !suits && !source.is_kind_swept) {
      throw InputError(table.place(key),
                       "initial.{} has no use with kind = \"{}\"; remove it, or change the kind",
                       key, kind);
    }
  }
  const bool has_profile = kind == "file" || kind == "expression";
  FieldStart start{table.real("value", has_profile ? 0 : field.start_value)};
  if (kind != "flat") {
    const double random_default = field.start_amplitude > 0 ? field.start_amplitude : 0.01;
    start.amplitude = table.real("amplitude", has_profile ? 0 : random_default, not_negative);
  }
  if (has_profile) read_profile(table, kind == "file", source, grid, start);
  return start;
}

}  // namespace

std::vector<FieldStart> read_starts(const InitialSource& source, const spde_model& model,
                                    const Grid& grid) {
  const std::span fields(model.fields, model.field_count);
  std::vector<std::string> names;
  for (const auto& field : fields) names.emplace_back(field.name);
  auto keys = start_keys();
  keys.emplace_back("field");
  keys.insert(keys.end(), names.begin(), names.end());
  const Section top(*source.config, {"initial"}, keys, *source.resolved);
  const Value* only = top.find("field");
  if (only != nullptr && only->as<Value::Table>() != nullptr) only = nullptr;

  std::vector<FieldStart> starts;
  for (const auto& field : fields) {
    // A field's own table replaces the keys of [initial] itself.
    Value table{{}, top.place("")};
    if (const Value* own = top.find(field.name);
        own != nullptr && own->as<Value::Table>() != nullptr) {
      table = *own;
    } else if (own != nullptr && std::count(keys.begin(), keys.end(), field.name) == 1) {
      as_table(*own, top.name(field.name));
    } else if (only == nullptr || as_choice(*only, "initial.field", names) == field.name) {
      for (const auto& key : start_keys()) {
        if (top.find(key) != nullptr) table.set({key}, *top.find(key));
      }
    }
    const Key path = fields.size() == 1 ? Key{"initial"} : Key{"initial", field.name};
    Value config;
    config.set(path, table);
    starts.push_back(
        read_start(Section(config, path, start_keys(), *source.resolved), field, source, grid));
  }
  return starts;
}

}  // namespace spde
