#include "base/machine.hpp"

#include <sched.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <fstream>

#include "base/console.hpp"
#include "base/errors.hpp"
#include "base/quantities.hpp"

namespace spde {
namespace {

double address_space() {
  rlimit limit{};
  const bool is_limited = getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY;
  return is_limited ? static_cast<double>(limit.rlim_cur) : HUGE_VAL;
}

double physical_memory() {
  return static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
}

}  // namespace

GroupLimits::GroupLimits(const std::filesystem::path& membership, const std::filesystem::path& root)
    : bytes(HUGE_VAL), cores(HUGE_VAL) {
  std::ifstream groups(membership);
  for (std::string line; std::getline(groups, line);) {
    const auto first = line.find(':');
    const auto second = line.find(":/");
    if (second == std::string::npos || second == first) continue;
    const auto mount = root / line.substr(first + 1, second - first - 1);
    for (std::filesystem::path group = line.substr(second + 2);; group = group.parent_path()) {
      const auto file = [&](const char* name) { return std::ifstream(mount / group / name); };
      double limit = 0;
      double period = 0;
      if (file("memory.max") >> limit || file("memory.limit_in_bytes") >> limit) {
        bytes = std::min(bytes, limit);
      }
      if ((file("cpu.max") >> limit >> period ||
           (file("cpu.cfs_quota_us") >> limit && file("cpu.cfs_period_us") >> period)) &&
          limit > 0) {
        cores = std::min(cores, limit / period);
      }
      if (group.empty()) break;
    }
  }
}

std::size_t affordable_threads(std::size_t wanted) {
  constexpr double thread_bytes = 80e6;  // its stack, and its arena in malloc
  const double most = std::max(1.0, std::floor(address_space() / 2 / thread_bytes));
  if (static_cast<double>(wanted) <= most) return wanted;
  warn(fmt::format("the address space is limited to {} (ulimit -v); going on with {} threads",
                   format_bytes(address_space()), most));
  return static_cast<std::size_t>(most);
}

std::size_t usable_cores() {
  cpu_set_t set;
  const long cores =
      sched_getaffinity(0, sizeof set, &set) == 0 ? CPU_COUNT(&set) : sysconf(_SC_NPROCESSORS_ONLN);
  return static_cast<std::size_t>(
      std::max(1.0, std::min(static_cast<double>(cores), std::ceil(GroupLimits().cores))));
}

double usable_memory() {
  static const double bytes = std::min({physical_memory(), GroupLimits().bytes, address_space()});
  return bytes;
}

void require_memory(double bytes, const std::string& place, const std::string& advice) {
  if (bytes <= usable_memory()) return;
  throw InputError(place, "this does not fit in memory: it needs at least {}, and there are {}; {}",
                   format_bytes(bytes), format_bytes(usable_memory()), advice);
}

std::filesystem::path executable() { return std::filesystem::read_symlink("/proc/self/exe"); }

}  // namespace spde
