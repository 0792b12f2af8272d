// The target's heap, which starts afresh in each execution. heap.cpp also defines malloc and its kin.
#pragma once

#include "harness/engines/relacy/memory.hpp"
#include "harness/platform/snapshot.hpp"

namespace snag::engines::bridge {

/// What static initialisers allocate is the target's too. This says that they are done.
void end_static_allocations();
/// Their blocks, which are reset along with the statics.
Range static_allocations();

/// Prompt reuse of freed blocks shows ABA; none shows a use after free.
void begin_heap(bool reuses_blocks);
void check_not_freed(const Access& access, std::uint32_t site);

}  // namespace snag::engines::bridge
