// Opens one shared library, after checking what could crash the dynamic loader.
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
  /// Its kind, then its name.
  [[nodiscard]] std::string title() const;
  template <class Functions>
  [[nodiscard]] const Functions& functions() const {
    return *static_cast<const Functions*>(declared->functions);
  }
  /// Null if the plugin does not offer it.
  template <class Table>
  [[nodiscard]] const Table* extension(const char* id) const {
    return declared->extension != nullptr ? static_cast<const Table*>(declared->extension(id))
                                          : nullptr;
  }
};

const char* kind_name(std::uint32_t kind);

/// Held during every [serial] call of the ABI, and while the host plans an FFT.
std::mutex& serial_calls();

/// Throws InputError with the reason if the file is no plugin library that this host can use.
std::vector<LoadedPlugin> load_library(const Path& path);

}  // namespace spde
