#include "loader/host_services.hpp"

#include "base/console.hpp"
#include "noise/noise.hpp"

namespace spde {
namespace {

void show(std::uint32_t level, const char* message) {
  level == SPDE_LOG_WARNING ? warn(message) : tell(message);
}

const void* no_extension(const char* /*name*/) { return nullptr; }

}  // namespace

const spde_host& host_services() {
  static constexpr spde_host host{sizeof(spde_host), SPDE_ABI_VERSION, fill_noise, show,
                                  no_extension};
  return host;
}

}  // namespace spde
