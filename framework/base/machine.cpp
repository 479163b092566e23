#include "base/machine.hpp"

#include <sched.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>

namespace spde {

std::size_t usable_cores() {
  cpu_set_t set;
  const long cores =
      sched_getaffinity(0, sizeof set, &set) == 0 ? CPU_COUNT(&set) : sysconf(_SC_NPROCESSORS_ONLN);
  return static_cast<std::size_t>(std::max(1L, cores));
}

double usable_memory() {
  static const double memory = [] {
    double bytes =
        static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
    if (rlimit limit{}; getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY) {
      bytes = std::min(bytes, static_cast<double>(limit.rlim_cur));
    }
    std::ifstream groups("/proc/self/cgroup");
    for (std::string line; std::getline(groups, line);) {
      if (!line.starts_with("0::/")) continue;
      for (std::filesystem::path group = line.substr(4);; group = group.parent_path()) {
        if (double limit = 0; std::ifstream("/sys/fs/cgroup" / group / "memory.max") >> limit) {
          bytes = std::min(bytes, limit);
        }
        if (group.empty()) break;
      }
    }
    return bytes;
  }();
  return memory;
}

std::filesystem::path executable() { return std::filesystem::read_symlink("/proc/self/exe"); }

}  // namespace spde
