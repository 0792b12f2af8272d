#pragma once

#include "harness/core/trace.hpp"
#include "harness/platform/symbols/debug_info.hpp"

namespace snag::explain {

using namespace symbols;

/// The local variable that holds `address`, among the frames of one thread's stack.
std::optional<Variable> local_at(const trace::Stack& stack, std::uintptr_t address);

}  // namespace snag::explain
