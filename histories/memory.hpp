#pragma once

#include <cstddef>

namespace snag::histories {

std::size_t resident_bytes();

// Half of what the machine, or the container, has free.
std::size_t default_memory_limit();

}  // namespace snag::histories
