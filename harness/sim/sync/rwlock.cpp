#include "harness/sim/sync/rwlock.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "harness/sim/sync/internals.hpp"

namespace snag::sim {

int lock_rwlock(Use use, bool shared, Nanoseconds deadline) {
  Execution& execution = use.execution();
  Thread& thread = use.thread;
  if (deadline != no_waiting && primitive_at(thread, use.address).owner == thread.id) {
    execution.fail(Failure::misuse,
                   fmt::format("{} locks {{}}, which it already holds", thread_name(thread.id)), use.address);
  }
  Primitive* lock =
      await(use, shared ? "lock_shared" : "lock", shared ? "try_lock_shared" : "try_lock", deadline, false,
            [&](const Primitive& it) { return it.owner < 0 && (shared || it.count == 0); });
  if (!lock) return refusal(deadline);
  if (!lock->holds) {
    const int width = execution.model.clocks().width();
    lock->other_clock = execution.model.new_clock();
    lock->holds = static_cast<std::uint16_t*>(execution.pool.take(width * sizeof *lock->holds));
    std::fill_n(lock->holds, width, 0);
  }
  ++execution.held_locks;
  execution.model.acquire_from(thread.memory, lock->clock);
  if (shared) {
    ++lock->count;
    ++lock->holds[thread.id];
  } else {
    lock->owner = thread.id;
    execution.model.acquire_from(thread.memory, lock->other_clock);
  }
  return 0;
}

void unlock_rwlock(Use use) {
  Execution& execution = use.execution();
  execution.scheduler.step(use.thread, Step::on_primitive(use.address, use.site));
  Primitive& lock = primitive_at(use.thread, use.address);
  if (lock.owner == use.thread.id) return release_exclusive(use, lock);
  if (!lock.holds || lock.holds[use.thread.id] == 0) {
    execution.fail(Failure::misuse,
                   fmt::format("{} unlocks {{}}, which it does not hold", thread_name(use.thread.id)),
                   use.address);
  }
  --lock.holds[use.thread.id];
  --execution.held_locks;
  execution.model.release_to(use.thread.memory, lock.other_clock);
  if (--lock.count == 0) wake_waiters(use, lock);
  report_sync(use, "unlock_shared", true, note_attempt(use, Effect::stores));
}

}  // namespace snag::sim
