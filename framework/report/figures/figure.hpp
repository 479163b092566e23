// A figure as data.
#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

namespace spde {

enum class Style { band, points, line, guide };

struct Series {
  std::string label;  // plain text; empty keeps it out of the legend
  Style style = Style::band;
  std::size_t colour = 0;
  std::vector<double> x{};
  std::vector<double> y{};
  std::vector<double> error{};

  void add(double at, double value, double plus_minus = 0) {
    x.push_back(at);
    y.push_back(value);
    error.push_back(plus_minus);
  }
};

struct Axis {
  std::string label;
  bool is_logarithmic = false;
  std::optional<std::pair<double, double>> range{};
};

struct Figure {
  std::string name;  // of its files
  std::string title;
  std::string caption;
  Axis x;
  Axis y;
  std::vector<Series> series{};
  std::vector<std::array<double, 3>> image{};  // (x, y, value) on a grid, in place of series
};

/// Drops the points that the axes cannot show, and puts the guides last. Returns whether anything
/// is left.
bool prune(Figure& figure);

}  // namespace spde
