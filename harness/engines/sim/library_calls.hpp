// The linker sends the program's calls of memcpy, mmap and the like to their hooks, but not a library's.
#pragma once

#include <string_view>

#include "harness/platform/address_space.hpp"

namespace snag::sim {

/// The address of `__wrap_name`, or 0.
Address wrapper_of(std::string_view name);
/// What the program reaches when it calls `name`.
Address hook_named(std::string_view name);
void hook_calls_of_prebuilt_libraries();

}  // namespace snag::sim
