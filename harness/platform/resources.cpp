#include "harness/platform/resources.hpp"

#include <sched.h>

#include <algorithm>
#include <fstream>
#include <string>

namespace snag {

int available_cores(const Path& root) {
  cpu_set_t allowed;
  long cores = ::sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? CPU_COUNT(&allowed) : 1;
  for (const Path& group : histories::control_groups(root, "cpu")) {
    long quota = 0, period = 0;
    if (!(std::ifstream(group / "cpu.max") >> quota >> period)) {
      std::ifstream(group / "cpu.cfs_quota_us") >> quota;
      std::ifstream(group / "cpu.cfs_period_us") >> period;
    }
    if (quota > 0 && period > 0) cores = std::min(cores, (quota + period - 1) / period);
  }
  return static_cast<int>(cores);
}

std::uint64_t anonymous_memory_of(pid_t process) {
  const std::string id = std::to_string(process);
  std::uint64_t bytes = 0;
  std::ifstream status("/proc/" + id + "/status");
  for (std::string line; std::getline(status, line);) {
    if (line.starts_with("RssAnon:") || line.starts_with("RssShmem:"))
      bytes += 1024 * std::stoull(line.substr(line.find(':') + 1));
  }
  std::ifstream children("/proc/" + id + "/task/" + id + "/children");
  for (pid_t child = 0; children >> child;) bytes += anonymous_memory_of(child);
  return bytes;
}

}  // namespace snag
