#include "harness/platform/prebuilt_libraries.hpp"

#include <algorithm>
#include <array>

#include "harness/core/libraries.hpp"
#include "harness/platform/shared_libraries.hpp"

namespace snag {
namespace {

// Filled before any constructor has run, so it cannot be a vector.
constexpr std::size_t most_prebuilt = 256;
constinit std::array<PrebuiltLibrary, most_prebuilt> prebuilt;
std::size_t prebuilt_count = 0;

/// Where lazily bound calls keep their targets. Resetting those would only make each be looked up again.
Address end_of_call_slots(const link_map& library) {
  constexpr std::size_t reserved_slots = 3;
  const ElfW(Dyn)* table = dynamic_entry(library, DT_PLTGOT), *size = dynamic_entry(library, DT_PLTRELSZ);
  if (!table || !size) return 0;
  return table->d_un.d_ptr + (reserved_slots + size->d_un.d_val / sizeof(ElfW(Rela))) * sizeof(Address);
}

int read_segments(dl_phdr_info* module, std::size_t, void* argument) {
  auto& library = *static_cast<PrebuiltLibrary*>(argument);
  if (module->dlpi_name != library.map->l_name) return 0;
  Address first_variable = end_of_call_slots(*library.map);
  library.extent.begin = module->dlpi_addr;
  for (const auto& segment : std::span(module->dlpi_phdr, module->dlpi_phnum)) {
    const Address begin = module->dlpi_addr + segment.p_vaddr, end = begin + segment.p_memsz;
    if (segment.p_type == PT_GNU_EH_FRAME) library.unwind_table = begin;
    if (segment.p_type == PT_GNU_RELRO) first_variable = std::max(first_variable, end);
    if (segment.p_type != PT_LOAD) continue;
    library.extent.end = std::max(library.extent.end, end);
    if (segment.p_flags & PF_X) library.code = {begin, end};
    if (segment.p_flags & PF_W) library.statics = {begin, end};
  }
  library.statics.begin = std::clamp(first_variable, library.statics.begin, library.statics.end);
  return 1;
}

/// Version 1, with the 32-bit relative entries that every linker for x86-64 writes.
bool is_usual_table(Address table) { return table != 0 && at<std::uint32_t>(table) == 0x3b031b01; }

void add_prebuilt(const link_map& map) {
  if (*map.l_name == '\0' || libraries_range.contains(address_of(map.l_ld)) ||
      is_runtimes_library(map.l_name) || is_test_framework(map.l_name) || prebuilt_count == most_prebuilt)
    return;
  PrebuiltLibrary library{&map};
  dl_iterate_phdr(read_segments, &library);
  const PrebuiltLibrary* last = prebuilt_count > 0 ? &prebuilt[prebuilt_count - 1] : nullptr;
  library.first_site = last ? last->first_site + last->code.size() + 1 : prebuilt_sites.begin;
  if (is_usual_table(library.unwind_table) &&
      prebuilt_sites.contains(library.first_site + library.code.size()))
    prebuilt[prebuilt_count++] = library;
}

}  // namespace

std::string_view PrebuiltLibrary::name() const { return file_name_in(map->l_name); }

std::vector<Range> PrebuiltLibrary::functions() const {
  struct Row {
    std::int32_t function, description;
  };
  constexpr std::size_t count_at = 8, rows_at = 12, length_in_description = 12;
  std::vector<Range> found;
  for (const Row& row :
       std::span(&at<Row>(unwind_table + rows_at), at<std::uint32_t>(unwind_table + count_at))) {
    const Address begin = unwind_table + row.function,
                  end = begin + at<std::uint32_t>(unwind_table + row.description + length_in_description);
    if (code.contains(begin) && end <= code.end) found.push_back({begin, end});
  }
  return found;
}

void find_prebuilt_libraries() { for_each_needed_library(add_prebuilt); }

std::span<const PrebuiltLibrary> prebuilt_libraries() { return {prebuilt.data(), prebuilt_count}; }

const PrebuiltLibrary* prebuilt_library_at(Address address) {
  for (const PrebuiltLibrary& library : prebuilt_libraries()) {
    if (library.extent.contains(address)) return &library;
  }
  return nullptr;
}

bool is_runtimes_library(std::string_view path) {
  constexpr std::string_view names[] = {"linux-vdso.", "ld-linux",   "libc.",       "libm.",    "libstdc++.",
                                        "libgcc_s.",   "libatomic.", "libpthread.", "librt.",   "libdl.",
                                        "libdw",       "libelf",     "libz.",       "liblzma.", "libbz2.",
                                        "libzstd.",    "libZydis.",  "libZycore."};
  return std::ranges::any_of(names, [&](auto known) { return file_name_in(path).starts_with(known); });
}

}  // namespace snag
