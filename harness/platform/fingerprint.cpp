#include "harness/platform/fingerprint.hpp"

#include <fmt/format.h>

#include <cstring>

#include "harness/core/random.hpp"
#include "harness/platform/elf_file.hpp"

namespace snag {
namespace {

// The first segment is left out: its build id depends on debug information, and so on the folder.
std::uint64_t hash_segments(const ElfFile& file) {
  std::uint64_t hash = 0;
  for (const Elf64_Phdr& segment : file.segments()) {
    if (segment.p_type != PT_LOAD || (segment.p_offset == 0 && !(segment.p_flags & PF_X))) continue;
    for (std::size_t at = 0; at < segment.p_filesz; at += 8) {
      std::uint64_t word = 0;
      const char* bytes = file.bytes(segment.p_offset + at);
      at + 8 <= segment.p_filesz ? std::memcpy(&word, bytes, 8)
                                 : std::memcpy(&word, bytes, segment.p_filesz - at);
      hash += mix(word, at + segment.p_vaddr);
    }
  }
  return hash_pair(hash, 0);
}

}  // namespace

const std::string& build_fingerprint() {
  static const std::string fingerprint = [] {
    std::uint64_t hash = 0;
    for (const ElfFile& file : program_files()) hash += hash_segments(file);
    return fmt::format("{:06x}", hash >> 40);
  }();
  return fingerprint;
}

}  // namespace snag
