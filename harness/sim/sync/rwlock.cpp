#include "harness/sim/sync/rwlock.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cerrno>

#include "harness/sim/sync/internals.hpp"

namespace snag::sim {

int lock_rwlock(const Use& use, bool shared, Nanoseconds deadline, bool prefers_writers) {
  Execution& execution = use.execution();
  Thread& thread = use.thread;
  if (deadline != no_waiting && primitive_at(thread, use.address).owner == thread.id) return EDEADLK;
  // Readers can tell that such a writer waits, so when it begins to matters.
  const bool holds_readers_back = prefers_writers && !shared && deadline != no_waiting;
  if (prefers_writers) take_turn(use).waiting_writers += holds_readers_back;
  if (holds_readers_back) execution.report_hidden(thread, use.address, 0, true);
  Primitive* lock = await(use, shared ? "lock_shared" : "lock", shared ? "try_lock_shared" : "try_lock",
                          deadline, prefers_writers, [&](const Primitive& it) {
                            return it.owner < 0 && (shared ? it.waiting_writers : it.count) == 0;
                          });
  if (holds_readers_back) {
    Primitive& waited_for = primitive_at(thread, use.address);
    waited_for.waiting_writers -= waited_for.waiting_writers > 0;
    if (!lock) wake_waiters(use, waited_for), execution.report_hidden(thread, use.address, 0, true);
  }
  if (!lock) return refusal(deadline);
  if (!lock->holds) {
    const int width = execution.model.clocks().width();
    lock->other_clock = execution.model.new_clock();
    lock->holds = static_cast<std::uint16_t*>(execution.pool.take(width * sizeof *lock->holds));
    std::fill_n(lock->holds, width, 0);
  }
  ++execution.held_locks;
  execution.spins.note_locking(thread, use.address, true);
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

void unlock_rwlock(const Use& use) {
  Execution& execution = use.execution();
  execution.scheduler.step(use.thread, Step::on_primitive(use.address, use.site));
  Primitive& lock = primitive_at(use.thread, use.address);
  if (lock.owner == use.thread.id) return release_exclusive(use, lock);
  if (!lock.holds || lock.holds[use.thread.id] == 0) {
    touch_primitive(use);
    execution.fail(Failure::misuse,
                   fmt::format("{} unlocks {{}}, which it does not hold", thread_name(use.thread.id)),
                   use.address);
  }
  --lock.holds[use.thread.id];
  --execution.held_locks;
  execution.model.release_to(use.thread.memory, lock.other_clock);
  if (--lock.count == 0) wake_waiters(use, lock);
  report_sync(use, "unlock_shared", true, note_attempt(use, Effect::stores));
  execution.spins.note_locking(use.thread, use.address, false);
}

}  // namespace snag::sim
