// The limits of control groups, read from a made-up tree.
#include "base/machine.hpp"

#include "catch.hpp"
#include "files/paths.hpp"

TEST_CASE("the tightest quota of a control group and its parents counts") {
  const spde::TemporaryFolder root;
  const auto put = [&](const std::string& name, const std::string& text) {
    spde::create_folder((root.path() / name).parent_path());
    spde::write_file(root.path() / name, text);
  };
  put("unified", "0::/job/step\n");
  put("job/cpu.max", "250000 100000\n");
  put("job/step/cpu.max", "max 100000\n");
  put("job/step/memory.max", "1000\n");
  const spde::GroupLimits unified(root.path() / "unified", root.path());
  CHECK(unified.cores == 2.5);
  CHECK(unified.bytes == 1000);

  put("first", "4:cpu,cpuacct:/job\n");
  put("cpu,cpuacct/cpu.cfs_quota_us", "-1\n");
  put("cpu,cpuacct/cpu.cfs_period_us", "100000\n");
  put("cpu,cpuacct/job/cpu.cfs_quota_us", "300000\n");
  put("cpu,cpuacct/job/cpu.cfs_period_us", "100000\n");
  CHECK(spde::GroupLimits(root.path() / "first", root.path()).cores == 3);
}
