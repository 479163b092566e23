// The snapshots of a field as moving pictures, for the report and for movies.
#pragma once

#include "report/figures/figure.hpp"
#include "results/stored.hpp"

namespace spde {

/// One view of one field of the first replica. Its frames share their scales.
struct Film {
  std::string name;
  std::string title;
  std::vector<double> times;
  std::vector<Figure> frames;
};

struct FilmSize {
  std::size_t frames;
  std::size_t side;  // of an image, in cells; a line has four times as many
};

/// Of each dataset that is kept for every replica, or only of those that are named.
std::vector<Film> make_films(const StoredCase& stored, FilmSize most,
                             const std::vector<std::string>& datasets = {});

}  // namespace spde
