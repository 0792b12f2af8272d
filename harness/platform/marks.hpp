// The places that snag's assembler marked in the program's code.
#pragma once

#include <vector>

#include "harness/core/added_hooks.hpp"
#include "harness/platform/elf_file.hpp"

namespace snag {

std::vector<added_hook::Mark> marks_in(const ElfFile& file);
bool is_inline_assembly(Address pc);

}  // namespace snag
