#include "kit/scaffold.hpp"

#include <algorithm>

#include "base/errors.hpp"
#include "base/machine.hpp"
#include "base/quoting.hpp"
#include "base/text.hpp"

namespace spde {
namespace {

std::string replaced(std::string text, const std::string& mark, const std::string& replacement) {
  for (auto at = text.find(mark); at != std::string::npos;
       at = text.find(mark, at + replacement.size())) {
    text.replace(at, mark.size(), replacement);
  }
  return text;
}

}  // namespace

void scaffold(const std::string& kind, const Path& folder) {
  const std::string name = folder.filename().string();
  const auto is_allowed = [](unsigned char c) {
    return std::isalnum(c) != 0 || c == '-' || c == '_';
  };
  if (name.empty() || std::isalpha(static_cast<unsigned char>(name[0])) == 0 ||
      !std::all_of(name.begin(), name.end(), is_allowed)) {
    throw InputError(
        "spde new",
        "{} cannot name a plugin; start with a letter, and use letters, digits, \"-\" and \"_\"",
        quoted_string(name));
  }
  if (std::filesystem::exists(folder) &&
      !(std::filesystem::is_directory(folder) && std::filesystem::is_empty(folder))) {
    throw InputError(folder.string(), "exists already; choose another name");
  }
  create_folder(folder);
  const Path templates = install_prefix() / "share/spde/templates";
  const auto write = [&](const std::string& source, const std::string& target) {
    std::string text = replaced(read_file(templates / source), "@plugin@", canonical(name));
    text = replaced(text, "@dataset@", replaced(canonical(name), "-", "_"));
    write_file(folder / target,
               replaced(replaced(text, "@name@", name), "@prefix@", install_prefix().string()));
  };
  write("CMakeLists.txt.in", "CMakeLists.txt");
  write(kind + ".cpp", name + ".cpp");
  write(kind + ".toml.in", name + ".toml");
}

}  // namespace spde
