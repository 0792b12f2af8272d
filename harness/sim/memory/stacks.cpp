#include "harness/sim/memory/stacks.hpp"

#include <fmt/format.h>

#include "harness/sim/machine.hpp"
#include "harness/sim/memory/accesses.hpp"

namespace snag::sim {

void visit_stack(Thread& thread, Address address, std::size_t size, bool writes) {
  Execution& execution = *thread.execution;
  const std::size_t number = (address - stacks_range.begin) / thread_span;
  if (number >= execution.scheduler.threads().size()) {
    // Shared libraries lie above the stacks, so every write to their statics comes this way.
    execution.machine.prebuilt_libraries_are_changed |= writes;
    return;
  }
  const Thread& owner = execution.threads[number];
  const bool has_ended = owner.state == Thread::State::finished;
  // The frames of a library that is not followed leave no marks, and it may share them.
  const bool has_returned = address < owner.marks->dead_below && owner.stack.contains(address) &&
                            execution.machine.image.unseen_libraries.empty();
  if (!has_ended && !has_returned) {
    owner.marks->shared_floor = address & ~Address{7};
    if (owner.stack.contains(address)) execution.shared_frames = {owner.marks->shared_floor, owner.stack.end};
    return;
  }
  if (address >= owner.thread_pointer) return;  // What a pthread_t points to.
  report_failing_access(thread, address, size, writes);
  execution.outcome.message = fmt::format(
      "{} {} {} {}", thread_name(thread.id), writes ? "writes" : "reads",
      owner.stack.contains(address) ? "a local variable of" : "a thread_local of",
      thread_name(owner.id) + (has_ended ? ", which has ended" : ", after its function has returned"));
  execution.fail(Failure::use_after_free, execution.outcome.message, address);
}

void leave_frames_below(Thread& thread, Address stack_pointer, Site site) {
  if (!thread.stack.contains(stack_pointer)) return;
  const Address floor = std::exchange(thread.marks->shared_floor, stack_pointer);
  Execution& execution = *thread.execution;
  execution.shared_frames = {};
  if (!execution.scheduler.is_alone())
    retire_range(thread, {floor, stack_pointer}, site, true, trace::leaving_frame.data());
}

void leave_stack(Thread& thread) {
  const Address floor = std::exchange(thread.marks->shared_floor, UINTPTR_MAX);
  if (floor == UINTPTR_MAX) return;
  thread.execution->shared_frames = {};
  const Range locals = thread.execution->machine.fibers.thread_locals(thread);
  for (const Range range : {Range{std::min(floor, thread.stack.end), thread.stack.end}, locals})
    retire_range(thread, range, 0, true, trace::ending_thread.data());
}

}  // namespace snag::sim
