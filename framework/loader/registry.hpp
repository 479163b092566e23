// Finds and loads plugin libraries, and looks their plugins up by name.
#pragma once

#include "loader/library.hpp"

namespace spde {

/// Appends the folders of SPDE_PLUGIN_PATH, made absolute, so that other ranks and later runs can
/// be told of them.
void add_environment_folders(std::vector<Path>& folders);

class Registry {
 public:
  /// Searches `folders`, then SPDE_PLUGIN_PATH, then the installation. The first plugin of a name
  /// wins. Warns of the losers, and of libraries that cannot be used.
  explicit Registry(const std::vector<Path>& folders);
  /// Puts a plugin ahead of all others.
  void prefer(const LoadedPlugin& plugin);

  [[nodiscard]] const std::vector<LoadedPlugin>& all() const { return plugins_; }
  /// By name or alias; a kind of zero matches any. Throws InputError with a suggestion.
  [[nodiscard]] const LoadedPlugin& find(std::uint32_t kind, const std::string& name,
                                         const std::string& place) const;
  [[nodiscard]] const LoadedPlugin& default_of(std::uint32_t kind, const std::string& place) const;

 private:
  void search(const Path& folder);

  std::vector<LoadedPlugin> plugins_;
};

}  // namespace spde
