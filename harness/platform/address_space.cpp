#include "harness/platform/address_space.hpp"

#include <fmt/format.h>
#include <sys/mman.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <vector>

#include "harness/platform/output.hpp"

namespace snag {

void* reserve(std::size_t bytes, Address at) {
  const int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | (at ? MAP_FIXED_NOREPLACE : 0);
  void* memory = mmap(reinterpret_cast<void*>(at), bytes, PROT_READ | PROT_WRITE, flags, -1, 0);
  if (memory == MAP_FAILED) {
    die(fmt::format(
        "cannot reserve {} MiB of address space ({}): the simulator needs about 120 GiB of it, nearly "
        "all untouched, so lift `ulimit -v` and do not set vm.overcommit_memory to 2",
        bytes >> 20, std::strerror(errno)));
  }
  // Sparse use would waste huge pages, and a core dump would take hours.
  madvise(memory, bytes, MADV_NOHUGEPAGE);
  madvise(memory, bytes, MADV_DONTDUMP);
  return memory;
}

void prefer_huge_pages(void* memory, std::size_t bytes) { madvise(memory, bytes, MADV_HUGEPAGE); }

std::size_t resident_bytes_in(Range pages) {
  constexpr std::size_t page_bytes = 4096;
  std::vector<unsigned char> is_resident(pages.size() / page_bytes);
  if (mincore(&at<char>(pages.begin), pages.size(), is_resident.data()) != 0) return 0;
  return page_bytes * std::ranges::count_if(is_resident, [](unsigned char bits) { return (bits & 1) != 0; });
}

bool make_writable(Address address) {
  constexpr Address page_mask = 4095;
  return mprotect(&at<char>(address & ~page_mask), 1, PROT_READ | PROT_WRITE) == 0;
}

}  // namespace snag
