// One limit on the memory of all the workers that are busy. Past it, the largest is stopped.
#pragma once

#include <sys/types.h>

#include <cstdint>

namespace snag::campaign {

/// With 0, as at first, there is none.
void limit_workers_memory(std::uint64_t bytes);

/// A worker's part, while it answers a request.
class MemoryShare {
 public:
  explicit MemoryShare(pid_t worker) : worker_(worker) {}
  MemoryShare(const MemoryShare&) = delete;
  MemoryShare& operator=(const MemoryShare&) = delete;
  ~MemoryShare();

  /// Measures it again. Returns its bytes if it is the one to stop, and else 0.
  [[nodiscard]] std::uint64_t excess() const;

 private:
  pid_t worker_;
};

}  // namespace snag::campaign
