#include "harness/platform/marks.hpp"

#include <cstring>
#include <map>

#include "harness/platform/image.hpp"

namespace snag {

using added_hook::Mark;

std::vector<Mark> marks_in(const ElfFile& file) {
  const std::string_view bytes = file.section(added_hook::marks_section);
  std::vector<Mark> marks(bytes.size() / sizeof(Mark));
  if (!marks.empty()) std::memcpy(marks.data(), bytes.data(), marks.size() * sizeof(Mark));
  // The linker leaves a mark in discarded code at address 0, or close to it.
  std::erase_if(marks, [](const Mark& mark) { return !is_in_program(mark.begin) || mark.end < mark.begin; });
  return marks;
}

bool is_inline_assembly(Address pc) {
  static const auto& beginnings_by_end = *[] {
    auto* blocks = new std::map<Address, Address>;
    for (const ElfFile& file : program_files()) {
      for (const Mark& mark : marks_in(file)) {
        if (mark.kind != Mark::Kind::volatile_access) blocks->emplace(mark.end, mark.begin);
      }
    }
    return blocks;
  }();
  const auto block = beginnings_by_end.upper_bound(pc);
  return block != beginnings_by_end.end() && block->second <= pc;
}

}  // namespace snag
