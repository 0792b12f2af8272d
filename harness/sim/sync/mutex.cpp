#include "harness/sim/sync/mutex.hpp"

#include <fmt/format.h>

#include <cerrno>

#include "harness/sim/sync/internals.hpp"

namespace snag::sim {

int acquire_mutex(Use use, MutexKind kind, Nanoseconds deadline, bool has_turn) {
  Execution& execution = use.execution();
  Thread& thread = use.thread;
  if (kind != MutexKind::plain) {
    if (Primitive& mutex = primitive_at(thread, use.address); mutex.owner == thread.id) {
      if (kind == MutexKind::checked) return deadline == no_waiting ? EBUSY : EDEADLK;
      ++mutex.count;
      ++thread.effects;
      return 0;
    }
  }
  Primitive* mutex =
      await(use, "lock", "try_lock", deadline, has_turn, [](const Primitive& it) { return it.owner < 0; });
  if (!mutex) return refusal(deadline);
  mutex->owner = thread.id;
  mutex->count = 1;
  ++execution.held_locks;
  execution.model.acquire_from(thread.memory, mutex->clock);
  return 0;
}

void require_owner(Use use, std::string_view action) {
  Execution& execution = use.execution();
  const Primitive& mutex = primitive_at(use.thread, use.address);
  if (mutex.owner == use.thread.id) return;
  const std::string holder = mutex.owner < 0 ? "nobody" : thread_name(mutex.owner);
  execution.fail(Failure::misuse,
                 fmt::format("{} {} {{}}, which {} holds", thread_name(use.thread.id), action, holder),
                 use.address);
}

int lock_mutex(Use use, MutexKind kind, Nanoseconds deadline) {
  return acquire_mutex(use, kind, deadline, false);
}

int unlock_mutex(Use use, MutexKind kind) {
  Execution& execution = use.execution();
  Primitive& held = primitive_at(use.thread, use.address);
  if (kind == MutexKind::checked && held.owner != use.thread.id) return EPERM;
  require_owner(use, "unlocks");
  if (--held.count > 0) return 0;
  execution.scheduler.step(use.thread, Step::on_primitive(use.address, use.site));
  release_exclusive(use, primitive_at(use.thread, use.address));
  return 0;
}

}  // namespace snag::sim
