#include "harness/platform/linkage.hpp"

#include <dlfcn.h>
#include <link.h>

#include <algorithm>
#include <array>
#include <span>
#include <string>
#include <vector>

#include "harness/platform/image.hpp"

namespace snag {
namespace {

int add_slots(dl_phdr_info* module, std::size_t, void* slots) {
  const std::span segments(module->dlpi_phdr, module->dlpi_phnum);
  const auto dynamic = std::ranges::find(segments, PT_DYNAMIC, &Elf64_Phdr::p_type);
  if (dynamic == segments.end()) return 0;
  std::array<Address, DT_NUM> table{};
  for (auto* entry = &at<Elf64_Dyn>(module->dlpi_addr + dynamic->p_vaddr); entry->d_tag != DT_NULL; ++entry) {
    if (entry->d_tag < DT_NUM) table[entry->d_tag] = entry->d_un.d_ptr;
  }
  for (const auto& [begin, size] : {std::pair(DT_JMPREL, DT_PLTRELSZ), std::pair(DT_RELA, DT_RELASZ)}) {
    if (table[begin] == 0) continue;
    for (const Elf64_Rela& relocation :
         std::span(&at<Elf64_Rela>(table[begin]), table[size] / sizeof(Elf64_Rela))) {
      const Elf64_Sym& symbol = (&at<Elf64_Sym>(table[DT_SYMTAB]))[ELF64_R_SYM(relocation.r_info)];
      const auto type = ELF64_R_TYPE(relocation.r_info);
      if (symbol.st_shndx != SHN_UNDEF || ELF64_ST_TYPE(symbol.st_info) != STT_FUNC ||
          (type != R_X86_64_JUMP_SLOT && type != R_X86_64_GLOB_DAT))
        continue;
      static_cast<std::vector<CallSlot>*>(slots)->push_back({module->dlpi_name,
                                                             &at<char>(table[DT_STRTAB] + symbol.st_name),
                                                             module->dlpi_addr + relocation.r_offset});
    }
  }
  return 0;
}

bool reads_debug_information(std::string_view path) {
  const std::string_view file = path.substr(path.rfind('/') + 1);
  return std::ranges::any_of(std::array{"libdw.", "libelf.", "libz.", "libzstd.", "liblzma.", "libbz2."},
                             [&](const char* name) { return file.starts_with(name); });
}

}  // namespace

void CallSlot::redirect(Address function) const {
  if (make_writable(address)) at<Address>(address) = function;
}

void for_each_call_slot(const std::function<void(const CallSlot&)>& visit) {
  std::vector<CallSlot> slots;
  dl_iterate_phdr(add_slots, &slots);
  std::ranges::for_each(slots, visit);
}

void shield_debug_libraries() {
  for_each_call_slot([](const CallSlot& slot) {
    const std::string name = slot.name;
    // Blocks pass between these libraries and the C library, so they must share an allocator.
    if (!reads_debug_information(slot.caller) || name.ends_with("alloc") || name.ends_with("memalign") ||
        name == "free")
      return;
    void* found = dlsym(RTLD_DEFAULT, slot.name);
    if (!is_in_program(address_of(found)) || is_runtime_code(address_of(found)) ||
        found == dlsym(RTLD_DEFAULT, ("__interceptor_" + name).c_str()))
      return;
    if (void* real = dlsym(RTLD_NEXT, slot.name)) slot.redirect(address_of(real));
  });
}

bool program_calls(std::string_view name) {
  bool calls = false;
  for_each_call_slot(
      [&](const CallSlot& slot) { calls |= is_in_program(slot.address) && slot.name == name; });
  return calls;
}

}  // namespace snag
