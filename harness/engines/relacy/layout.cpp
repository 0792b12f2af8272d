#include "harness/engines/relacy/layout.hpp"

#include <link.h>
#include <sys/mman.h>

#include <algorithm>
#include <array>
#include <string_view>

#include "harness/platform/output.hpp"

namespace snag::engines {
namespace bridge {
namespace {

struct Library {
  std::string_view name;
  Address begin = 0, end = 0;
};
constinit std::array<Library, 4> libraries{
    {{"/libstdc++.so"}, {"/libc.so"}, {"/ld-linux"}, {"/libgcc_s.so"}}};

bool is_in(std::span<const Library> some, Address address) {
  return std::ranges::any_of(
      some, [&](const Library& library) { return address >= library.begin && address < library.end; });
}

int note_library(dl_phdr_info* module, std::size_t, void*) {
  for (Library& library : libraries) {
    if (std::string_view(module->dlpi_name).find(library.name) == std::string_view::npos) continue;
    library.begin = module->dlpi_addr;
    for (const auto& segment : std::span(module->dlpi_phdr, module->dlpi_phnum)) {
      if (segment.p_type == PT_LOAD)
        library.end = std::max(library.end, library.begin + segment.p_vaddr + segment.p_memsz);
    }
  }
  return 0;
}

}  // namespace

void lay_out() {
  void* const wanted = reinterpret_cast<void*>(heap_begin);
  const int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | MAP_FIXED_NOREPLACE;
  if (mmap(wanted, threads_end - heap_begin, PROT_READ | PROT_WRITE, flags, -1, 0) != wanted) {
    die("cannot reserve address space for the target: is `ulimit -v` below 2 GiB?");
  }
  for (int slot = 0; slot < machine::max_threads; ++slot) {
    mprotect(reinterpret_cast<void*>(stack_begin(slot) - guard_bytes), guard_bytes, PROT_NONE);
  }
  dl_iterate_phdr(note_library, nullptr);
}

bool is_in_c_library(Address address) { return is_in(std::span(libraries).subspan(1), address); }
bool is_in_system_library(Address address) { return is_in(libraries, address); }

}  // namespace bridge

std::span<std::byte> machine::stack_of(int slot) {
  return {reinterpret_cast<std::byte*>(bridge::stack_begin(slot)), bridge::stack_bytes};
}

}  // namespace snag::engines
