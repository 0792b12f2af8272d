// Locking and unlocking, to be inlined into the hooks of the usual kind of mutex. After a switch of threads,
// each level of calls costs a mispredicted return.
#pragma once

#include <cerrno>

#include "harness/sim/sync/internals.hpp"
#include "harness/sim/sync/mutex.hpp"

namespace snag::sim {

[[gnu::always_inline]] inline int take_mutex(const Use& use, MutexKind kind, Nanoseconds deadline,
                                             bool has_turn) {
  Execution& execution = use.execution();
  Thread& thread = use.thread;
  if (kind.is_recursive || kind.refuses_relock) {
    if (Primitive& mutex = primitive_at(thread, use.address); mutex.owner == thread.id) {
      if (kind.refuses_relock) return deadline == no_waiting ? EBUSY : EDEADLK;
      ++mutex.count;
      ++thread.effects;
      return 0;
    }
  }
  Primitive* mutex =
      await(use, "lock", "try_lock", deadline, has_turn, [](const Primitive& it) { return it.owner < 0; });
  if (!mutex) return refusal(deadline);
  if (mutex->consistency == posix::Consistency::lost) [[unlikely]]
    return ENOTRECOVERABLE;
  execution.spins.note_locking(thread, use.address, true);
  mutex->owner = thread.id;
  mutex->count = 1;
  ++execution.held_locks;
  execution.model.acquire_from(thread.memory, mutex->clock);
  if (!kind.is_robust) [[likely]]
    return 0;
  execution.robust_mutexes.push_back(use.address);
  return mutex->consistency == posix::Consistency::in_doubt ? EOWNERDEAD : 0;
}

[[gnu::always_inline]] inline void give_up_mutex(const Use& use, MutexKind kind) {
  Primitive& mutex = primitive_at(use.thread, use.address);
  if (--mutex.count > 0) return;
  if (kind.is_robust) [[unlikely]] {
    std::erase(use.execution().robust_mutexes, use.address);
    if (mutex.consistency == posix::Consistency::in_doubt) mutex.consistency = posix::Consistency::lost;
  }
  release_exclusive(use, mutex);
}

[[gnu::always_inline]] inline int unlock_in_turn(const Use& use, MutexKind kind) {
  Execution& execution = use.execution();
  const Primitive& held = primitive_at(use.thread, use.address);
  if (held.owner != use.thread.id) [[unlikely]] {
    touch_primitive(use);
    if (kind.refuses_stranger) return EPERM;
    require_owner(use, "unlocks");
  }
  if (held.count == 1) execution.scheduler.step(use.thread, Step::on_primitive(use.address, use.site));
  give_up_mutex(use, kind);
  return 0;
}

}  // namespace snag::sim
