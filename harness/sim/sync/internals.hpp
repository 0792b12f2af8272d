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
/// Using a primitive reads it, which races with building or destroying it.
Primitive& touch_primitive(Use use);
/// A step, and then touch_primitive().
Primitive& take_turn(Use use);
void report_sync(Use use, const char* name, bool succeeded = true, bool repeat = false);
/// After a step that changed the primitive, or failed to: a loop of such steps may be a spin.
bool note_attempt(Use use, Effect effect, std::uint64_t value = 0);
/// The errno for a wait that ran out.
int refusal(Nanoseconds deadline);
void wake_waiters(Use use, const Primitive& primitive);
void release_exclusive(Use use, Primitive& lock);
bool wakes_spuriously(Use use);

/// Waits until `ready(primitive)`. Returns it, or null once the caller has been reported as refused.
template <class Ready>
Primitive* await(Use use, const char* name, const char* try_name, Nanoseconds deadline, bool has_turn,
                 Ready ready) {
  Execution& execution = use.execution();
  Primitive* primitive = has_turn ? &touch_primitive(use) : &primitive_at(use.thread, use.address);
  // A thread that must wait anyway needs no turn to find that out.
  if (!has_turn)
    primitive = deadline != no_deadline || ready(*primitive) ? &take_turn(use) : &touch_primitive(use);
  while (!ready(*primitive)) {
    use.thread.next = Step::on_primitive(use.address, use.site);
    ++primitive->waiters;
    const bool woken =
        execution.scheduler.block(use.thread, {name, use.address, deadline, &primitive->owner});
    --primitive->waiters;
    primitive = &primitive_at(use.thread, use.address);
    if (!woken && !ready(*primitive)) {
      report_sync(use, try_name, false, note_attempt(use, Effect::none));
      return nullptr;
    }
  }
  execution.spins.note_change(use.thread);
  report_sync(use, deadline == no_deadline ? name : try_name);
  return primitive;
}

}  // namespace snag::sim
