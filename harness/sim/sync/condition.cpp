#include "harness/sim/sync/condition.hpp"

#include <cerrno>

#include "harness/sim/sync/internals.hpp"

namespace snag::sim {

int wait_on_condition(Use use, Address mutex, MutexKind kind, Nanoseconds deadline) {
  Execution& execution = use.execution();
  const Use mutex_use{use.thread, mutex, use.site};
  if (kind == MutexKind::checked && primitive_at(use.thread, mutex).owner != use.thread.id) return EPERM;
  require_owner(mutex_use, "waits without holding");
  take_turn(use);
  report_sync(use, "wait");
  Primitive& held = primitive_at(use.thread, mutex);
  const int depth = held.count;
  release_exclusive(mutex_use, held);
  bool woken = wakes_spuriously(use);
  if (!woken && deadline <= execution.time.now()) {
    execution.scheduler.step(use.thread, Step::on_primitive(mutex, use.site));
  } else if (!woken) {
    use.thread.next = Step::on_primitive(mutex, use.site);
    woken = execution.scheduler.block(use.thread, {"wait", use.address, deadline});
  }
  acquire_mutex(mutex_use, MutexKind::plain, no_deadline, true);
  primitive_at(use.thread, mutex).count = depth;
  return woken ? 0 : ETIMEDOUT;
}

void notify_condition(Use use, bool all) {
  Execution& execution = use.execution();
  take_turn(use);
  if (execution.scheduler.wake(use.address, all ? max_threads : 1) > 0)
    execution.spins.note_change(use.thread);
  report_sync(use, all ? "notify_all" : "notify_one");
}

}  // namespace snag::sim
