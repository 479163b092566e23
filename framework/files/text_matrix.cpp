// Matrices as numpy, MATLAB, gnuplot and spreadsheets write them.
#include <fmt/format.h>

#include <charconv>
#include <optional>

#include "base/quoting.hpp"
#include "base/text.hpp"
#include "files/encoding.hpp"
#include "files/stored_array.hpp"

namespace spde {
namespace {

struct Line {
  std::size_t number;
  std::string text;
};

void replace_all(std::string& text, std::string_view from, std::string_view to) {
  for (auto at = text.find(from); at != std::string::npos; at = text.find(from, at + to.size())) {
    text.replace(at, from.size(), to);
  }
}

/// The lines that hold anything but comments and separators. Numbers are ASCII in every encoding
/// of one byte, so those need not be told apart.
std::vector<Line> lines_of(std::string bytes) {
  if (const char* encoding = wide_encoding(bytes)) bytes = to_utf8(bytes, encoding).first;
  if (bytes.find('\0') != std::string::npos) {
    throw std::runtime_error("it is neither text nor a whole .npy, HDF5 or MATLAB file");
  }
  bytes = with_newlines(bytes) + '\n';
  for (const char* mark : {"\ufeff", "\u200b", "\"", "\x1a"}) replace_all(bytes, mark, "");
  replace_all(bytes, "\u00a0", " ");
  replace_all(bytes, "\u2212", "-");
  std::vector<Line> lines;
  for (std::size_t at = 0, number = 1; at < bytes.size(); ++number) {
    const std::size_t end = bytes.find('\n', at);
    std::string text = bytes.substr(at, end - at);
    at = end + 1;
    text.erase(text.find_first_not_of(" \t") == text.find_first_of("%!/")
                   ? 0
                   : std::min(text.find('#'), text.size()));
    text.erase(text.find_last_not_of(" \t,;") + 1);
    if (!text.empty()) lines.push_back({number, std::move(text)});
  }
  return lines;
}

std::optional<double> number_in(std::string cell) {
  std::ranges::replace(cell, ',', '.');
  std::ranges::replace(cell, 'D', 'e');  // Fortran's exponent
  double value = 0;
  const char* end = cell.data() + cell.size();
  const auto [stop, failure] = std::from_chars(cell.data() + (cell[0] == '+' ? 1 : 0), end, value);
  if (failure != std::errc{} || stop != end) return {};
  return value;
}

std::vector<std::string> cells_of(const Line& line, std::string_view separators) {
  std::vector<std::string> cells(1);
  bool awaits_cell = true;  // Blanks may repeat, but between other separators a cell is due.
  for (const char c : line.text) {
    const bool separates = separators.find(c) != std::string_view::npos;
    if (c != ' ' && c != '\t' && !separates) {
      cells.back() += c;
      awaits_cell = false;
    } else if ((separates && std::exchange(awaits_cell, true)) || !cells.back().empty()) {
      cells.emplace_back();
    }
  }
  return cells;
}

StoredArray parse_matrix(const std::vector<Line>& lines, std::string_view separators) {
  StoredArray array{{0, 0}, {}};
  for (const auto& line : lines) {
    const auto cells = cells_of(line, separators);
    const auto bad = std::ranges::find_if(cells, [](const auto& cell) { return !number_in(cell); });
    if (bad != cells.end()) {
      if (array.values.empty()) continue;  // a title, or the names of the columns
      throw std::runtime_error(
          fmt::format("line {}: {} is no number", line.number,
                      bad->empty() ? "an empty cell" : quoted_string(bad->substr(0, 40))));
    }
    if (array.shape[0]++ > 0 && cells.size() != array.shape[1]) {
      throw std::runtime_error(fmt::format("line {} has {}, but the lines above have {}",
                                           line.number, counted(cells.size(), "number"),
                                           array.shape[1]));
    }
    array.shape[1] = cells.size();
    for (const auto& cell : cells) array.values.push_back(*number_in(cell));
  }
  if (array.values.empty()) {
    throw std::runtime_error("it is neither rows of numbers nor a whole .npy, HDF5 or MATLAB file");
  }
  return array;
}

}  // namespace

StoredArray read_text_matrix(std::string bytes, std::size_t count) {
  const auto lines = lines_of(std::move(bytes));
  const auto has = [&](const char* characters) {
    return !lines.empty() && lines.back().text.find_first_of(characters) != std::string::npos;
  };
  if (has(";")) return parse_matrix(lines, ";");
  // The two readings of a comma give different counts, so at most one of them suits the grid.
  try {
    if (auto array = parse_matrix(lines, ""); !has(".") && array.values.size() == count) {
      return array;
    }
  } catch (const std::runtime_error&) {
    if (!has(",")) throw;
  }
  return parse_matrix(lines, ",");
}

}  // namespace spde
