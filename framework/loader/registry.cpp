#include "loader/registry.hpp"

#include <algorithm>
#include <set>

#include "base/console.hpp"
#include "base/errors.hpp"
#include "base/machine.hpp"
#include "base/quoting.hpp"
#include "base/text.hpp"

namespace spde {

void add_environment_folders(std::vector<Path>& folders) {
  for (const auto& folder : split(std::getenv("SPDE_PLUGIN_PATH"), ':')) {
    const Path absolute = std::filesystem::absolute(resolve_path(folder));
    if (std::ranges::count(folders, absolute) == 0) folders.push_back(absolute);
  }
}

Registry::Registry(const std::vector<Path>& folders) {
  auto all = folders;
  add_environment_folders(all);
  all.push_back(install_prefix() / SPDE_PLUGIN_DIR);
  std::set<Path> seen;
  for (const auto& folder : all) {
    std::error_code missing;
    if (seen.insert(std::filesystem::canonical(folder, missing)).second && !missing) search(folder);
  }
}

void Registry::search(const Path& folder) {
  std::set<Path> files;
  std::error_code failure;
  for (const auto& entry : std::filesystem::directory_iterator(folder, failure)) {
    if (entry.path().extension() == ".so") files.insert(entry.path());
  }
  if (failure) {
    warn(fmt::format("{}: cannot search for plugins: {}", folder.string(), failure.message()));
  }
  for (const auto& file : files) {
    try {
      for (const auto& plugin : load_library(file)) {
        const auto winner =
            std::find_if(plugins_.begin(), plugins_.end(),
                         [&](const LoadedPlugin& p) { return p.title() == plugin.title(); });
        if (winner == plugins_.end()) {
          plugins_.push_back(plugin);
        } else {
          warn(fmt::format("{} exists twice: {} wins over {}", plugin.title(),
                           winner->path.string(), file.string()));
        }
      }
    } catch (const InputError& error) {
      warn(std::string("skipping ") + error.what());
    }
  }
}

void Registry::prefer(const LoadedPlugin& plugin) {
  std::erase_if(plugins_, [&](const LoadedPlugin& p) { return p.title() == plugin.title(); });
  plugins_.insert(plugins_.begin(), plugin);
}

const LoadedPlugin& Registry::find(std::uint32_t kind, const std::string& name,
                                   const std::string& place) const {
  const std::string wanted = canonical(name);
  const LoadedPlugin* by_alias = nullptr;
  std::vector<std::string> names;
  for (const auto& plugin : plugins_) {
    if (kind != 0 && plugin.declared->kind != kind) continue;
    if (plugin.name() == wanted) return plugin;
    names.push_back(plugin.name());
    for (const auto& alias : split(plugin.declared->aliases, ' ')) {
      if (by_alias == nullptr && canonical(alias) == wanted) by_alias = &plugin;
    }
  }
  if (by_alias != nullptr) return *by_alias;
  throw InputError(place, "unknown {} {}{} (--plugin-dir adds your own)", kind_name(kind),
                   quoted_string(name), suggestion(name, names));
}

const LoadedPlugin& Registry::default_of(std::uint32_t kind, const std::string& place) const {
  for (const auto& plugin : plugins_) {
    if (plugin.declared->kind == kind && (plugin.declared->flags & SPDE_PLUGIN_DEFAULT) != 0) {
      return plugin;
    }
  }
  throw InputError(place, "no {} is named, and none is installed as the default", kind_name(kind));
}

}  // namespace spde
