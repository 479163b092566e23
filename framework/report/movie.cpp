#include "report/movie.hpp"

#include <algorithm>

#include "base/errors.hpp"
#include "base/process.hpp"
#include "report/figures/films.hpp"
#include "report/figures/svg.hpp"

namespace spde {
namespace {

/// A curve as the edge of a filled area.
Image as_image(const Figure& frame) {
  if (frame.image) return *frame.image;
  constexpr std::size_t width = 800;
  constexpr std::size_t height = 400;
  Image image{width, {}, {}, {0, 1}};
  const auto [low, high] = *frame.y.range;
  for (std::size_t i = 0; i < width; ++i) {
    const auto& y = frame.series.at(0).y;
    const double place = static_cast<double>(i * (y.size() - 1)) / width;
    const auto before = static_cast<std::size_t>(place);
    const double level = (std::lerp(y[before], y[std::min(before + 1, y.size() - 1)],
                                    place - static_cast<double>(before)) -
                          low) /
                         (high - low);
    for (std::size_t j = 0; j < height; ++j) {
      image.values.push_back(static_cast<double>(j) < (0.05 + 0.9 * level) * height ? 0.25 : 1);
    }
  }
  return image;
}

}  // namespace

void write_movie(const StoredCase& stored, const std::vector<std::string>& datasets,
                 const std::string& format, const Path& path) {
  const auto films = make_films(stored, {1000, 1024}, datasets);
  if (films.empty()) {
    throw InputError(stored.file.string(),
                     "{} holds no such snapshots; add [observables.snapshot] to the config",
                     stored.group);
  }
  const TemporaryFolder folder;
  for (std::size_t n = 0; n < films[0].frames.size(); ++n) {
    write_file(folder.path() / fmt::format("{}.png", n), to_png(as_image(films[0].frames[n])));
  }
  // Small grids are enlarged by a whole, even factor, since H.264 needs even sides.
  const Image first = as_image(films[0].frames[0]);
  const std::size_t zoom =
      2 * std::max<std::size_t>(1, 256 / std::max(first.columns, first.rows()));
  const std::string filter = fmt::format(
      "scale=iw*{0}:ih*{0}:flags=neighbor,{1}", zoom,
      format == "gif" ? "split[a][b];[a]palettegen[p];[b][p]paletteuse" : "format=yuv420p");
  const Finished finished =
      run_program({"ffmpeg", "-v", "error", "-y", "-framerate", "12", "-i", "%d.png", "-vf", filter,
                   "-f", format, "file:" + std::filesystem::absolute(path).string()},
                  folder.path(), 3600);
  if (finished.how == Finished::How::not_found) {
    throw InputError("spde export",
                     "a movie needs ffmpeg, which is not installed; on Debian: apt install ffmpeg");
  }
  if (!finished.succeeded()) {
    throw std::runtime_error("ffmpeg failed: " + finished.output.substr(0, 1000));
  }
}

}  // namespace spde
