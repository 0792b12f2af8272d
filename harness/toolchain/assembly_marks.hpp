// Lists, in a compiler's output, the code that the simulator must translate: see added_hook::Mark.
//
// Inline assembly may use any syntax, macros or raw bytes, so only its bounds are marked here, and it is
// decoded when it runs. A file whose assembly touches or orders memory was written for x86's rules, and so
// its volatile accesses are marked too.
#pragma once

#include <string>
#include <string_view>

namespace snag::toolchain {

std::string with_marks(std::string_view assembly);

}  // namespace snag::toolchain
