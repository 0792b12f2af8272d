#include "harness/platform/elf_file.hpp"

#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include "harness/platform/output.hpp"
#include "harness/platform/shared_libraries.hpp"

namespace snag {

ElfFile::ElfFile(const char* path) {
  const int file = open(path, O_RDONLY | O_CLOEXEC);
  void* mapped = mmap(nullptr, lseek(file, 0, SEEK_END), PROT_READ, MAP_PRIVATE, file, 0);
  if (mapped == MAP_FAILED) die(std::string("cannot read ") + path);
  close(file);
  bytes_ = static_cast<const char*>(mapped);
}

std::span<const Elf64_Phdr> ElfFile::segments() const {
  return {reinterpret_cast<const Elf64_Phdr*>(bytes(header().e_phoff)), header().e_phnum};
}

std::span<const Elf64_Shdr> ElfFile::sections() const {
  return {reinterpret_cast<const Elf64_Shdr*>(bytes(header().e_shoff)), header().e_shnum};
}

std::string_view ElfFile::section(std::string_view name) const {
  for (const Elf64_Shdr& each : sections()) {
    if (bytes(sections()[header().e_shstrndx].sh_offset + each.sh_name) == name)
      return {bytes(each.sh_offset), each.sh_size};
  }
  return {};
}

void ElfFile::for_each_symbol(const std::function<void(const ElfSymbol&)>& visit) const {
  const std::string_view table = section(".symtab"), names = section(".strtab");
  for (const Elf64_Sym& symbol :
       std::span(reinterpret_cast<const Elf64_Sym*>(table.data()), table.size() / sizeof(Elf64_Sym))) {
    const int type = ELF64_ST_TYPE(symbol.st_info);
    if ((type == STT_FUNC || type == STT_OBJECT) && symbol.st_shndx != SHN_UNDEF)
      visit({names.data() + symbol.st_name,
             {symbol.st_value, symbol.st_value + symbol.st_size},
             type == STT_FUNC});
  }
}

const std::vector<ElfFile>& program_files() {
  static const auto& files = *[] {
    auto* all = new std::vector<ElfFile>{ElfFile("/proc/self/exe")};
    for (const SharedLibrary& library : instrumented_libraries()) all->emplace_back(library.path);
    return all;
  }();
  return files;
}

}  // namespace snag
