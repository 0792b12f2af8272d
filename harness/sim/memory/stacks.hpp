// The lives of frames and thread-locals that other threads touch.
//
// Leaving a function is a write of its frame, as freeing is of a block, and so races with any access that is
// not ordered before it. Only frames that another thread has touched pay for this: see
// added_hook::StackMarks.
#pragma once

#include "harness/sim/execution.hpp"

namespace snag::sim {

/// Also true beyond the last stack, where shadow memory is not found by arithmetic.
[[gnu::always_inline]] inline bool may_be_dead_stack(const Execution& execution, const Thread& thread,
                                                     Address address) {
  if (address < stacks_range.begin || execution.shared_frames.contains(address) ||
      thread.stack.contains(address))
    return false;
  return address >= stacks_range.end ||
         address < execution.threads[(address - stacks_range.begin) / thread_span].marks->shared_floor;
}

/// Fails if the address is in a frame that has returned, or belongs to a thread that has ended.
void visit_stack(Thread& thread, Address address, std::size_t size, bool writes);
void leave_frames_below(Thread& thread, Address stack_pointer, Site site);
void leave_stack(Thread& thread);

}  // namespace snag::sim
