// What this process may use of the machine, and where it was installed.
#pragma once

#include <filesystem>
#include <string>

namespace spde {

/// The least of what the control groups in `membership`, and their parents, allow. Reads versions
/// 1 and 2, mounted at `root`.
struct GroupLimits {
  explicit GroupLimits(const std::filesystem::path& membership = "/proc/self/cgroup",
                       const std::filesystem::path& root = "/sys/fs/cgroup");
  double bytes;
  double cores;
};

/// `wanted`, or with a warning as many as leave room in a limited address space.
std::size_t affordable_threads(std::size_t wanted);
/// The cores in the affinity mask, as far as the control group's quota pays for them.
std::size_t usable_cores();
/// The least of physical memory, the control group's limit and the address-space limit.
double usable_memory();
/// Throws InputError at `place` if `bytes` do not fit in memory.
void require_memory(double bytes, const std::string& place, const std::string& advice);

std::filesystem::path executable();
/// The folder that holds bin/, lib/ and share/: an installation or a build tree.
inline std::filesystem::path install_prefix() { return executable().parent_path().parent_path(); }

}  // namespace spde
