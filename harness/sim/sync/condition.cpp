#include "harness/sim/sync/condition.hpp"

#include <cerrno>

#include "harness/sim/sync/internals.hpp"

namespace snag::sim {

int wait_on_condition(const Use& use, Address mutex, MutexKind kind, Nanoseconds deadline) {
  Execution& execution = use.execution();
  const Use mutex_use{use.thread, mutex, use.site};
  if (kind.refuses_stranger && primitive_at(use.thread, mutex).owner != use.thread.id) return EPERM;
  require_owner(mutex_use, "waits without holding");
  take_turn(use);
  report_sync(use, "wait");
  // As in glibc, a recursive mutex is unlocked only once.
  release_mutex(mutex_use, kind);
  bool woken = wakes_spuriously(use);
  if (!woken && deadline <= execution.time.now()) {
    execution.scheduler.step(use.thread, Step::on_primitive(mutex, use.site));
  } else if (!woken) {
    use.thread.next = Step::on_primitive(mutex, use.site);
    woken = execution.scheduler.block(use.thread, {"wait", use.address, deadline});
  }
  // Taking the mutex back is no cancellation point.
  use.thread.is_at_cancellation_point = false;
  const Interruption interruption = use.thread.interruption;
  if (const int error = acquire_mutex(mutex_use, kind, no_deadline, true)) return error;
  use.thread.interruption = interruption;
  return woken ? 0 : ETIMEDOUT;
}

void notify_condition(const Use& use, bool all) {
  Execution& execution = use.execution();
  take_turn(use);
  if (execution.scheduler.wake(use.address, all ? max_threads : 1) > 0)
    execution.spins.note_change(use.thread);
  report_sync(use, all ? "notify_all" : "notify_one");
}

}  // namespace snag::sim
