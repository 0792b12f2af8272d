// What this process may use, by its affinity and by its control group and those above it.
#pragma once

#include <sys/types.h>

#include <cstdint>

#include "harness/core/path.hpp"
#include "histories/control_groups.hpp"

namespace snag {

/// `root` is where /proc and /sys are found.
int available_cores(const Path& root = "/");
using histories::available_memory;

/// Of a process and its children: what they hold that no file does, shared or not.
std::uint64_t anonymous_memory_of(pid_t process);

}  // namespace snag
