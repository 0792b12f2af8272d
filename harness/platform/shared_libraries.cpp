#include "harness/platform/shared_libraries.hpp"

#include <unistd.h>

#include <algorithm>
#include <array>
#include <span>
#include <string_view>
#include <utility>

#include "harness/platform/prebuilt_libraries.hpp"

namespace snag {
namespace {

using LibraryInitialiser = void (*)(int, char**, char**);

// Filled before any constructor has run, so it cannot be a vector.
constexpr std::size_t most_libraries = 1024;
std::array<std::span<const LibraryInitialiser>, most_libraries> deferred;
std::size_t deferred_count = 0;

using Seen = std::array<const link_map*, most_libraries>;

void visit_after_needed(const link_map& library, Seen& seen, void (*visit)(const link_map&)) {
  auto* const place =
      std::ranges::find_if(seen, [&](const link_map* other) { return !other || other == &library; });
  if (place == seen.end() || std::exchange(*place, &library) != nullptr) return;
  const char* names = &at<char>(dynamic_entry(library, DT_STRTAB)->d_un.d_ptr);
  for (const ElfW(Dyn)* entry = library.l_ld; entry->d_tag != DT_NULL; ++entry) {
    for (const link_map* other = _r_debug.r_map; other && entry->d_tag == DT_NEEDED; other = other->l_next) {
      if (file_name_in(other->l_name) == file_name_in(names + entry->d_un.d_val))
        visit_after_needed(*other, seen, visit);
    }
  }
  visit(library);
}

void defer(const link_map& library) {
  const Address inside = address_of(library.l_ld);
  if (!(library.l_addr == 0 && libraries_range.contains(inside)) && !prebuilt_library_at(inside)) return;
  ElfW(Dyn)* size = dynamic_entry(library, DT_INIT_ARRAYSZ);
  if (!size || !make_writable(address_of(&size->d_un))) return;
  deferred[deferred_count++] = {
      &at<LibraryInitialiser>(library.l_addr + dynamic_entry(library, DT_INIT_ARRAY)->d_un.d_ptr),
      std::exchange(size->d_un.d_val, 0) / sizeof(LibraryInitialiser)};
}

int add_library(dl_phdr_info* module, std::size_t, void* list) {
  SharedLibrary library{module->dlpi_name, {module->dlpi_phdr[0].p_vaddr, 0}};
  if (module->dlpi_addr != 0 || !libraries_range.contains(library.extent.begin)) return 0;
  for (const auto& segment : std::span(module->dlpi_phdr, module->dlpi_phnum)) {
    const Address end = segment.p_vaddr + segment.p_memsz;
    if (segment.p_type == PT_LOAD) library.extent.end = std::max(library.extent.end, end);
    if (segment.p_type == PT_GNU_RELRO) library.statics.begin = end;
  }
  library.statics.end = library.extent.end;
  static_cast<std::vector<SharedLibrary>*>(list)->push_back(library);
  return 0;
}

}  // namespace

std::vector<SharedLibrary> instrumented_libraries() {
  std::vector<SharedLibrary> libraries;
  dl_iterate_phdr(add_library, &libraries);
  return libraries;
}

ElfW(Dyn) * dynamic_entry(const link_map& library, ElfW(Sxword) tag) {
  ElfW(Dyn)* entry = library.l_ld;
  while (entry->d_tag != tag && entry->d_tag != DT_NULL) ++entry;
  return entry->d_tag == tag ? entry : nullptr;
}

void for_each_needed_library(void (*visit)(const link_map&)) {
  Seen seen{};
  visit_after_needed(*_r_debug.r_map, seen, visit);
}

void defer_library_initialisers() { for_each_needed_library(defer); }

void run_library_initialisers(int argc, char** argv) {
  for (const auto& each : std::span(deferred).first(deferred_count)) {
    for (const LibraryInitialiser initialiser : each) initialiser(argc, argv, environ);
  }
}

}  // namespace snag
