// What each primitive is built from.
#pragma once

#include "harness/sim/memory/accesses.hpp"
#include "harness/sim/sync/primitive.hpp"

namespace snag::sim {

Primitive& find_primitive(Thread& thread, Address address);
inline Primitive& primitive_at(Thread& thread, Address address) {
  Primitive*& recent = thread.execution->recent_primitive(address);
  return recent && recent->address == address ? *recent : *(recent = &find_primitive(thread, address));
}
[[noreturn]] void on_use_after_destruction(const Use& use);
/// Using a primitive reads it, which races with building or destroying it.
[[gnu::always_inline]] inline Primitive& touch_primitive(const Use& use) {
  Execution& execution = use.execution();
  const bool is_destroyed = posix::is_destroyed(use.address);  // A null one crashes here.
  if (!execution.scheduler.is_alone() && use.thread.ignored_races == 0) {
    Cell& cell = live_cell(execution, use.thread, use.address, 1, false);
    const Access access = access_by(use.thread, use.address, 1, false, use.site);
    Access* list = execution.shadow.accesses(cell);
    if (!Shadow::renew(cell, list, access) && !Shadow::succeed(cell, list, use.thread.memory.clock, access))
      access_within_cell(use.thread, use.address, 1, false, use.site);
  }
  if (is_destroyed) [[unlikely]]
    on_use_after_destruction(use);
  return primitive_at(use.thread, use.address);
}
/// A step, and then touch_primitive().
[[gnu::always_inline]] inline Primitive& take_turn(const Use& use) {
  use.execution().scheduler.step(use.thread, Step::on_primitive(use.address, use.site));
  return touch_primitive(use);
}
[[gnu::always_inline]] inline void report_sync(const Use& use, const char* name, bool succeeded = true,
                                               bool repeat = false) {
  use.execution().report(use.thread, [&] {
    return trace::Event{.kind = trace::Kind::sync,
                        .name = name,
                        .address = use.address,
                        .succeeded = succeeded,
                        .repeat = repeat};
  });
}
/// After a step that changed the primitive, or failed to: a loop of such steps may be a spin.
[[gnu::always_inline]] inline bool note_attempt(const Use& use, Effect effect, std::uint64_t value = 0) {
  Execution& execution = use.execution();
  execution.hooks.caller.stack_pointer = 0;
  return execution.spins.note(use.thread, execution.spins.visit(use.thread, use.site, use.address, 0), value,
                              effect);
}
/// The errno for a wait that ran out.
int refusal(Nanoseconds deadline);
inline void wake_waiters(const Use& use, const Primitive& primitive) {
  if (primitive.waiters > 0) use.execution().scheduler.wake(primitive.address);
}
[[gnu::always_inline]] inline void release_exclusive(const Use& use, Primitive& lock) {
  Execution& execution = use.execution();
  lock.owner = -1;
  lock.count = 0;
  --execution.held_locks;
  execution.model.release_to(use.thread.memory, lock.clock);
  wake_waiters(use, lock);
  report_sync(use, "unlock", true, note_attempt(use, Effect::stores));
  execution.spins.note_locking(use.thread, use.address, false);
}
bool wakes_spuriously(const Use& use);

/// Waits until `ready(primitive)`. Returns it, or null once the caller has been reported as refused.
template <class Ready>
[[gnu::always_inline]] inline Primitive* await(const Use& use, const char* name, const char* try_name,
                                               Nanoseconds deadline, bool has_turn, Ready ready) {
  Execution& execution = use.execution();
  if (execution.settings.proves_spins && !has_turn) [[unlikely]]
    execution.spins.visit(use.thread, use.site, use.address, 0);
  // A thread that must wait anyway needs no turn to find that out.
  if (!has_turn && (ready(primitive_at(use.thread, use.address)) || deadline != no_deadline))
    execution.scheduler.step(use.thread, Step::on_primitive(use.address, use.site));
  Primitive* primitive = &touch_primitive(use);
  while (!ready(*primitive)) {
    use.thread.next = Step::on_primitive(use.address, use.site);
    ++primitive->waiters;
    const bool woken =
        execution.scheduler.block(use.thread, {name, use.address, deadline, &primitive->owner});
    --primitive->waiters;
    primitive = &primitive_at(use.thread, use.address);
    if (!woken && !ready(*primitive)) {
      if (execution.settings.proves_spins) execution.spins.note_refusal();
      report_sync(use, try_name, false, note_attempt(use, Effect::none));
      return nullptr;
    }
  }
  execution.spins.note_change(use.thread);
  execution.scheduler.note_value(use.thread, use.site, ++primitive->acquisitions);
  report_sync(use, deadline == no_deadline ? name : try_name);
  return primitive;
}

}  // namespace snag::sim
