#include "harness/sim/sync/mutex.hpp"

#include <fmt/format.h>

#include <cerrno>

#include "harness/sim/sync/mutex_steps.hpp"

namespace snag::sim {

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

void release_mutex(const Use& use, MutexKind kind) { give_up_mutex(use, kind); }

int unlock_mutex(const Use& use, MutexKind kind) { return unlock_in_turn(use, kind); }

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
