#include "base/machine.hpp"

#include <sched.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <fstream>

#include "base/errors.hpp"
#include "base/quantities.hpp"

namespace spde {
namespace {

/// The least memory limit of this process' control groups and their parents, in version 1 or 2.
double control_group_memory() {
  namespace fs = std::filesystem;
  double bytes = HUGE_VAL;
  std::ifstream groups("/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    const bool is_unified = line.starts_with("0::/");
    if (!is_unified && line.find(":memory:/") == std::string::npos) continue;
    const fs::path root = is_unified ? "/sys/fs/cgroup" : "/sys/fs/cgroup/memory";
    const char* file = is_unified ? "memory.max" : "memory.limit_in_bytes";
    for (fs::path group = line.substr(line.find('/') + 1);; group = group.parent_path()) {
      if (double limit = 0; std::ifstream(root / group / file) >> limit) {
        bytes = std::min(bytes, limit);
      }
      if (group.empty()) break;
    }
  }
  return bytes;
}

double address_space() {
  rlimit limit{};
  const bool is_limited = getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY;
  return is_limited ? static_cast<double>(limit.rlim_cur) : HUGE_VAL;
}

double physical_memory() {
  return static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
}

}  // namespace

std::size_t usable_cores() {
  cpu_set_t set;
  const long cores =
      sched_getaffinity(0, sizeof set, &set) == 0 ? CPU_COUNT(&set) : sysconf(_SC_NPROCESSORS_ONLN);
  return static_cast<std::size_t>(std::max(1L, cores));
}

double usable_memory() {
  static const double bytes =
      std::min({physical_memory(), control_group_memory(), address_space()});
  return bytes;
}

void require_memory(double bytes, const std::string& place, const std::string& advice) {
  if (bytes <= usable_memory()) return;
  throw InputError(place, "this does not fit in memory: it needs at least {}, and there are {}; {}",
                   format_bytes(bytes), format_bytes(usable_memory()), advice);
}

std::filesystem::path executable() { return std::filesystem::read_symlink("/proc/self/exe"); }

}  // namespace spde
