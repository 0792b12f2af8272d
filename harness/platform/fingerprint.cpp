#include "harness/platform/fingerprint.hpp"

#include <fmt/format.h>

#include <cstring>

#include "harness/core/random.hpp"
#include "harness/platform/program_file.hpp"

namespace snag {
namespace {

// The first segment is left out: its build id depends on debug information, and so on the folder.
std::uint64_t hash_segments(const char* image) {
  const auto* header = reinterpret_cast<const Elf64_Ehdr*>(image);
  const auto* segments = reinterpret_cast<const Elf64_Phdr*>(image + header->e_phoff);
  std::uint64_t hash = 0;
  for (const Elf64_Phdr* segment = segments; segment < segments + header->e_phnum; ++segment) {
    if (segment->p_type != PT_LOAD || (segment->p_offset == 0 && !(segment->p_flags & PF_X))) continue;
    for (std::size_t at = 0; at < segment->p_filesz; at += 8) {
      std::uint64_t word = 0;
      const char* bytes = image + segment->p_offset + at;
      at + 8 <= segment->p_filesz ? std::memcpy(&word, bytes, 8)
                                  : std::memcpy(&word, bytes, segment->p_filesz - at);
      hash += mix(word, at + segment->p_vaddr);
    }
  }
  return hash_pair(hash, 0);
}

}  // namespace

const std::string& build_fingerprint() {
  static const std::string fingerprint =
      fmt::format("{:06x}", hash_segments(ProgramFile().at<char>(0)) >> 40);
  return fingerprint;
}

}  // namespace snag
