// malloc and free for the target.
#pragma once

#include <cstddef>

#include "harness/sim/memory/heap.hpp"
#include "harness/sim/sched/thread.hpp"

namespace snag::sim {

/// Whether a block asked for from `caller` belongs to the execution. What the C library and prebuilt
/// libraries allocate for themselves (a stdio buffer, say) must outlive it.
bool allocates_for_target(const Execution& execution, const void* caller);

/// Null if there is no room.
void* allocate(Thread& thread, std::size_t size, std::size_t alignment, const void* caller);
/// Takes any pointer that malloc returned, from either heap.
void deallocate(Thread& thread, void* pointer, const void* caller);
/// Of a block in the target's heap.
std::size_t block_size(Heap& heap, const void* pointer);

/// Fails if some block of this execution is unreachable.
void check_leaks(Execution& execution);

}  // namespace snag::sim
