#pragma once

#include "harness/explain/debug_info.hpp"
#include "harness/trace/trace.hpp"

namespace snag::explain {

/// The local variable that holds `address`, among the frames of one thread's stack.
std::optional<Variable> local_at(const trace::Stack& stack, std::uintptr_t address);

}  // namespace snag::explain
