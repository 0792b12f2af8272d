// What the simulator does at each instruction of translated code that matters to it.
#pragma once

#include "harness/platform/translation/operation.hpp"

namespace snag::sim {

void run_operation(translation::Frame& frame, std::span<const std::uint64_t, 32> vectors);

}  // namespace snag::sim
