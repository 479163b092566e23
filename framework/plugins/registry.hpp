// Finds and loads plugin libraries, and looks their plugins up by name.
#pragma once

#include <spde/abi.h>

#include <cstdint>
#include <memory>
#include <mutex>
#include <vector>

#include "files/paths.hpp"

namespace spde {

/// Keeps its library loaded.
struct LoadedPlugin {
  const spde_plugin* declared = nullptr;
  Path path;
  std::shared_ptr<const void> library;

  [[nodiscard]] std::string name() const { return declared->name; }
  /// Such as "equation kpz".
  [[nodiscard]] std::string title() const;
  template <class Functions>
  [[nodiscard]] const Functions& functions() const {
    return *static_cast<const Functions*>(declared->functions);
  }
};

const char* kind_name(std::uint32_t kind);

/// Held during every [serial] call of the ABI, and while the host plans an FFT.
std::mutex& serial_calls();

/// Throws InputError with the reason if the file is no plugin library that this host can use.
std::vector<LoadedPlugin> load_library(const Path& path);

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
