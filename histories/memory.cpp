#include "histories/memory.hpp"

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cstdint>
#include <fstream>
#include <string>

#include "histories/control_groups.hpp"

namespace snag::histories {

std::size_t resident_bytes() {
  std::size_t mapped = 0;
  std::size_t resident = 0;
  std::ifstream("/proc/self/statm") >> mapped >> resident;
  return resident * sysconf(_SC_PAGESIZE);
}

void prefer_huge_pages(void* start, std::size_t bytes) {
  const std::size_t page = sysconf(_SC_PAGESIZE);
  const std::size_t to_boundary = -reinterpret_cast<std::uintptr_t>(start) % page;
  madvise(static_cast<char*>(start) + to_boundary, (bytes - to_boundary) / page * page, MADV_HUGEPAGE);
}

std::size_t default_memory_limit(const char* root) {
  std::size_t free = SIZE_MAX;
  std::ifstream meminfo("/proc/meminfo");
  for (std::string word; meminfo >> word;) {
    if (std::size_t kibibytes = 0; word == "MemAvailable:" && meminfo >> kibibytes) free = kibibytes * 1024;
  }
  return std::max<std::size_t>(std::min(free, available_memory(root)) / 2, 1);
}

}  // namespace snag::histories
