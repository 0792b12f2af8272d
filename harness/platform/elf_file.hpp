// The ELF files of the running program, as they are on disk.
#pragma once

#include <elf.h>

#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "harness/platform/address_space.hpp"

namespace snag {

struct ElfSymbol {
  std::string_view name;
  Range range;
  bool is_function = false;
};

class ElfFile {
 public:
  /// Ends the process if it cannot be read.
  explicit ElfFile(const char* path);

  [[nodiscard]] const char* bytes(std::size_t offset) const { return bytes_ + offset; }
  [[nodiscard]] std::span<const Elf64_Phdr> segments() const;
  /// Empty if there is none.
  [[nodiscard]] std::string_view section(std::string_view name) const;
  /// The functions and variables that it defines, local ones too. A stripped file has none.
  void for_each_symbol(const std::function<void(const ElfSymbol&)>& visit) const;

 private:
  [[nodiscard]] const Elf64_Ehdr& header() const { return *reinterpret_cast<const Elf64_Ehdr*>(bytes_); }
  [[nodiscard]] std::span<const Elf64_Shdr> sections() const;

  const char* bytes_;  ///< Mapped for as long as the process lives.
};

/// The program, and then its instrumented shared libraries. Each lies at the address that it was linked for.
const std::vector<ElfFile>& program_files();

}  // namespace snag
