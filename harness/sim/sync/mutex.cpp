#include "harness/sim/sync/mutex.hpp"

#include <fmt/format.h>

#include <cerrno>

#include "harness/sim/sync/internals.hpp"

namespace snag::sim {

// Each level of calls costs a mispredicted return after a switch, so locking and unlocking are one function
// each.
[[gnu::always_inline]] static inline int take_mutex(const Use& use, MutexKind kind, Nanoseconds deadline,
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
  mutex->owner = thread.id;
  mutex->count = 1;
  ++execution.held_locks;
  execution.model.acquire_from(thread.memory, mutex->clock);
  if (!kind.is_robust) [[likely]]
    return 0;
  execution.robust_mutexes.push_back(use.address);
  return mutex->consistency == posix::Consistency::in_doubt ? EOWNERDEAD : 0;
}

void require_owner(const Use& use, std::string_view action) {
  Execution& execution = use.execution();
  const Primitive& mutex = primitive_at(use.thread, use.address);
  if (mutex.owner == use.thread.id) return;
  const std::string holder = mutex.owner < 0 ? "nobody" : thread_name(mutex.owner);
  execution.fail(Failure::misuse,
                 fmt::format("{} {} {{}}, which {} holds", thread_name(use.thread.id), action, holder),
                 use.address);
}

int lock_mutex(const Use& use, MutexKind kind, Nanoseconds deadline) {
  return take_mutex(use, kind, deadline, false);
}

int acquire_mutex(const Use& use, MutexKind kind, Nanoseconds deadline, bool has_turn) {
  return take_mutex(use, kind, deadline, has_turn);
}

[[gnu::always_inline]] static inline void give_up_mutex(const Use& use, MutexKind kind) {
  Primitive& mutex = primitive_at(use.thread, use.address);
  if (--mutex.count > 0) return;
  if (kind.is_robust) [[unlikely]] {
    std::erase(use.execution().robust_mutexes, use.address);
    if (mutex.consistency == posix::Consistency::in_doubt) mutex.consistency = posix::Consistency::lost;
  }
  release_exclusive(use, mutex);
}

void release_mutex(const Use& use, MutexKind kind) { give_up_mutex(use, kind); }

int unlock_mutex(const Use& use, MutexKind kind) {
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

int make_consistent(const Use& use) {
  Primitive& mutex = touch_primitive(use);
  if (mutex.consistency != posix::Consistency::in_doubt || mutex.owner < 0) return EINVAL;
  mutex.consistency = posix::Consistency::consistent;
  return 0;
}

void abandon_robust_mutexes(Thread& thread) {
  Execution& execution = *thread.execution;
  for (std::size_t i = 0; i < execution.robust_mutexes.size();) {
    const Use use{thread, execution.robust_mutexes[i++], 0};
    if (execution.heap.is_freed(use.address) || primitive_at(thread, use.address).owner != thread.id)
      continue;
    execution.scheduler.step(thread, Step::on_primitive(use.address, use.site));
    std::erase(execution.robust_mutexes, use.address);
    Primitive& mutex = primitive_at(thread, use.address);
    mutex.consistency = posix::Consistency::in_doubt;
    release_exclusive(use, mutex);
    i = 0;
  }
}

}  // namespace snag::sim
