// Takes over some of the system calls that the C library makes, with no privilege or namespace.
#pragma once

#include <array>
#include <span>

#include "harness/platform/address_space.hpp"

namespace snag {

using SystemCallArguments = std::array<long, 6>;
/// Returns what the kernel would: a negative errno on failure.
using SystemCallHandler = long (*)(long number, const SystemCallArguments& arguments);

/// From now on, these calls go to the handler if they are made from `code`. It cannot be undone. False if the
/// kernel has no seccomp filters.
bool trap_system_calls(std::span<const long> numbers, Range code, SystemCallHandler handler);

}  // namespace snag
