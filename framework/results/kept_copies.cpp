#include "results/kept_copies.hpp"

#include <set>

#include "base/errors.hpp"
#include "results/format.hpp"

namespace spde {
namespace {

constexpr std::string_view copy_ending = ".unextended";

/// FILE.unextended, FILE.unextended.2, ...
std::set<Path> copies_of(const OutputFile& output) {
  const Path folder = output.path().parent_path();
  const std::string stem = output.path().filename().string().append(copy_ending);
  std::set<Path> copies;
  std::error_code unreadable;
  for (const auto& entry : std::filesystem::directory_iterator(folder / ".", unreadable)) {
    const std::string name = entry.path().filename();
    if (name.starts_with(stem) &&
        name.find_first_not_of(".0123456789", stem.size()) == std::string::npos) {
      copies.insert(folder / name);
    }
  }
  return copies;
}

/// Nothing if the file cannot be read.
std::optional<std::vector<std::size_t>> finished_cases(const Path& path) {
  std::vector<std::size_t> finished;
  try {
    read_result_file(path, [&](const Hdf5& file) {
      for (std::size_t index = 0; index < file.integer("cases"); ++index) {
        if (file[case_group(index)].text("status") == "complete") finished.push_back(index);
      }
    });
  } catch (const InputError&) {
    return {};
  }
  return finished;
}

}  // namespace

void keep_copy(const OutputFile& output) {
  const std::string stem = output.path().string().append(copy_ending);
  Path name = stem;
  for (int n = 2; std::filesystem::exists(name); ++n) name = fmt::format("{}.{}", stem, n);
  output.keep_as(name);
}

std::vector<Path> drop_superseded_copies(const OutputFile& output, const Experiment& experiment) {
  std::vector<Path> kept;
  for (const auto& copy : copies_of(output)) {
    const auto finished = finished_cases(copy);
    const auto is_superseded = [&](std::size_t index) {
      return index < experiment.cases.size() && experiment.cases[index].is_complete();
    };
    if (finished && std::ranges::all_of(*finished, is_superseded)) {
      std::filesystem::remove(copy);
    } else {
      kept.push_back(copy);
    }
  }
  return kept;
}

void require_no_copies(const OutputFile& output, bool force) {
  if (force) return;
  auto leftovers = copies_of(output);
  leftovers.insert(OutputFile::previous(output.path()));
  for (const auto& path : leftovers) {
    if (const auto finished = finished_cases(path); !finished || finished->empty()) continue;
    throw InputError(path.string(),
                     "this holds finished averages, which a new {} would replace; rename it, "
                     "name another file with -o, or give it up with --force",
                     output.path().filename().string());
  }
}

void drop_copies(const OutputFile& output) {
  for (const auto& copy : copies_of(output)) std::filesystem::remove(copy);
}

}  // namespace spde
