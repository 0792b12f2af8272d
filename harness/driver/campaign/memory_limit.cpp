#include "harness/driver/campaign/memory_limit.hpp"

#include <algorithm>
#include <map>
#include <mutex>

#include "harness/platform/resources.hpp"

namespace snag::campaign {
namespace {

std::mutex shares_mutex;
std::uint64_t memory_limit = 0;
std::map<pid_t, std::uint64_t> shares;

}  // namespace

void limit_workers_memory(std::uint64_t bytes) {
  const std::lock_guard lock(shares_mutex);
  memory_limit = bytes;
}

MemoryShare::~MemoryShare() {
  const std::lock_guard lock(shares_mutex);
  shares.erase(worker_);
}

std::uint64_t MemoryShare::excess() const {
  const std::uint64_t own = anonymous_memory_of(worker_);
  const std::lock_guard lock(shares_mutex);
  shares[worker_] = own;
  std::uint64_t total = 0, largest = 0;
  for (const auto& [worker, bytes] : shares) total += bytes, largest = std::max(largest, bytes);
  return memory_limit > 0 && total > memory_limit && own == largest ? own : 0;
}

}  // namespace snag::campaign
