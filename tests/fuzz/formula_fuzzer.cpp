// Feeds any text to the formula language. It must give a quantity or a BadInput, and nothing else.
// scripts/fuzz builds and runs it.
#include <spde/graph.hpp>
#include <spde/language.hpp>

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  if (size == 0) return 0;
  spde::Grid grid;
  grid.dimensions = 1 + data[0] % 3;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    grid.points[axis] = axis < grid.dimensions ? 8 : 1;
    grid.length[axis] = 5;
  }
  spde::Language language(grid, ~std::uint32_t{spde::holds_wavenumber});
  language.new_noise = [source = 0]() mutable { return spde::Expression::noise(source++); };
  const auto field = [&](std::uint32_t index) {
    return spde::Expression::field(index).in(grid.dimensions);
  };
  std::vector<spde::Quantity> components;
  for (std::uint32_t axis = 0; axis < grid.dimensions; ++axis) {
    components.emplace_back(field(3 + axis));
  }
  language.define("u", field(0));
  language.define("A", spde::Quantity::Component{field(1), field(2)});
  language.define("v", spde::Quantity::vector(components));

  const std::string text(data + 1, data + size);
  const std::size_t end = text.find(';');
  try {
    if (end != std::string::npos) language.define_formulas({"a"}, {text.substr(end + 1)}, "define");
    const spde::Sort sort{(data[0] & 4U) != 0, (data[0] & 8U) != 0};
    spde::GraphWriter writer;
    write_name({"rate", language.translate(text.substr(0, end), "rhs", sort)}, writer);
  } catch (const spde::BadInput&) {
    return 0;
  }
  return 0;
}
