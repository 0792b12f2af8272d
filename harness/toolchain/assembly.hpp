// Adds to a compiler's assembly the hooks that its ThreadSanitizer pass leaves out.
//
// g++ has none for a struct that is passed or returned by value, and clang none for a size other than 1, 2,
// 4, 8 or 16 bytes. A hook is an opaque call, so the access that it announces comes before the next call.
// Each hook is therefore given the accesses that follow it, up to its size, and any other gets a hook of its
// own. A wrong guess either leaves a hook out, as the compiler did, or repeats one. That changes no verdict,
// since the runtime drops the repeat of a volatile access or of a table pointer's update.
//
// A function that takes the address of a local also marks its entry and return: see core/added_hooks.hpp.
#pragma once

#include <string>
#include <string_view>

namespace snag::toolchain {

std::string with_added_hooks(std::string_view assembly);

}  // namespace snag::toolchain
