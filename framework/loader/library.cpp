#include "loader/library.hpp"

#include <link.h>

#include <boost/dll/shared_library.hpp>
#include <cstring>
#include <span>

#include "base/errors.hpp"
#include "loader/conformance.hpp"

namespace spde {
namespace {

constexpr const char* entry_name = "spde_plugin_entry";

/// The loader dies of SIGBUS on a truncated file, and runs a stranger's constructors.
void inspect(const Path& path) {
  const std::string bytes = read_file(path);
  ElfW(Ehdr) header{};
  if (!bytes.starts_with(ELFMAG) || bytes.size() < sizeof header) {
    throw InputError(path.string(), "not a shared library");
  }
  std::memcpy(&header, bytes.data(), sizeof header);
  const auto require_within = [&](std::size_t offset, std::size_t length) {
    if (offset > bytes.size() || length > bytes.size() - offset) {
      throw InputError(path.string(), "the library is cut short; build or copy it again");
    }
  };
  for (std::size_t i = 0; i < header.e_phnum; ++i) {
    ElfW(Phdr) segment{};
    require_within(header.e_phoff + i * sizeof segment, sizeof segment);
    std::memcpy(&segment, &bytes[header.e_phoff + i * sizeof segment], sizeof segment);
    require_within(segment.p_offset, segment.p_filesz);
  }
  if (bytes.find(entry_name) == std::string::npos) {
    throw InputError(path.string(), "not an spde plugin: it does not export {}", entry_name);
  }
}

}  // namespace

const char* kind_name(std::uint32_t kind) {
  switch (kind) {
    case SPDE_EQUATION: return "equation";
    case SPDE_DISCRETIZATION: return "discretization";
    case SPDE_OBSERVABLE: return "observable";
    default: return "plugin";
  }
}

std::string LoadedPlugin::title() const {
  return fmt::format("{} {}", kind_name(declared->kind), name());
}

std::mutex& serial_calls() {
  static std::mutex mutex;
  return mutex;
}

std::vector<LoadedPlugin> load_library(const Path& path) {
  inspect(path);
  const std::lock_guard serial(serial_calls());
  std::shared_ptr<boost::dll::shared_library> library;
  const spde_library* contents = nullptr;
  try {
    library = std::make_shared<boost::dll::shared_library>(
        std::filesystem::absolute(path),
        boost::dll::load_mode::rtld_now | boost::dll::load_mode::rtld_local);
    contents = library->get<const spde_library*()>(entry_name)();
  } catch (const std::exception& error) {
    throw InputError(path.string(), "not a usable plugin: {}", error.what());
  }
  if (contents == nullptr || contents->abi_version == 0) {
    throw InputError(path.string(), "not a usable plugin: {} returns no library", entry_name);
  }
  if (contents->abi_version > SPDE_ABI_VERSION) {
    throw InputError(path.string(),
                     "built for ABI version {}, but this spde knows only version {}; update spde, "
                     "or rebuild the plugin",
                     contents->abi_version, SPDE_ABI_VERSION);
  }
  try {
    check_library(*contents);
  } catch (const Nonconforming& error) {
    throw InputError(path.string(), "not a usable plugin: {}", error.what());
  }
  std::vector<LoadedPlugin> plugins;
  for (const auto* declared : std::span(contents->plugins, contents->plugin_count)) {
    plugins.push_back({declared, path, library});
  }
  return plugins;
}

}  // namespace spde
