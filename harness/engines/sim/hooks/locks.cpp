// pthreads' synchronisation, POSIX semaphores, and the guards of function statics. Outside an execution the
// process has one thread, so locks there have nothing to do.
#include <pthread.h>
#include <semaphore.h>

#include <cerrno>
#include <climits>

#include "harness/engines/sim/hooks/cancellation.hpp"
#include "harness/engines/sim/hooks/hook.hpp"
#include "harness/sim/sync/barrier.hpp"
#include "harness/sim/sync/condition.hpp"
#include "harness/sim/sync/mutex_steps.hpp"
#include "harness/sim/sync/once.hpp"
#include "harness/sim/sync/rwlock.hpp"
#include "harness/sim/sync/semaphore.hpp"

namespace snag::sim {

#define SNAG_USE(object) \
  Use { *current, address_of(object), SNAG_SITE }

namespace {

using posix::kind_of;

unsigned& count_in(void* object) { return *static_cast<unsigned*>(object); }
std::uint8_t& flag_in(void* object) { return *static_cast<std::uint8_t*>(object); }

int as_errno(int error) { return static_cast<int>(with_errno(-error)); }

/// A bad time is an error only if the thread would have to wait.
int lock_by(const Use& use, MutexKind kind, clockid_t clock, const timespec* time) {
  if (!posix::can_wait_by(clock)) return EINVAL;
  const int error = lock_mutex(use, kind, posix::is_deadline(time) ? deadline_at(clock, time) : 0);
  return error == ETIMEDOUT && !posix::is_deadline(time) ? EINVAL : error;
}

int wait_until(const Use& use, pthread_mutex_t* mutex, Nanoseconds deadline) {
  return as_cancellation_point(
      [&] { return wait_on_condition(use, address_of(mutex), kind_of(mutex), deadline); });
}

int wait_by(const Use& use, pthread_mutex_t* mutex, clockid_t clock, const timespec* time) {
  if (!posix::is_deadline(clock, time)) return EINVAL;
  return wait_until(use, mutex, deadline_at(clock, time));
}

int lock_rwlock_by(const Use& use, bool shared, clockid_t clock, const timespec* time) {
  if (!posix::is_deadline(clock, time)) return EINVAL;
  return lock_rwlock(use, shared, deadline_at(clock, time),
                     posix::prefers_writers(&at<pthread_rwlock_t>(use.address)));
}

int acquire_until(const Use& use, Nanoseconds deadline) {
  return as_errno(
      as_cancellation_point([&] { return acquire_semaphore(use, at<unsigned>(use.address), deadline); }));
}

int acquire_by(const Use& use, clockid_t clock, const timespec* time) {
  if (!posix::is_deadline(clock, time)) return as_errno(EINVAL);
  return acquire_until(use, deadline_at(clock, time));
}

int destroy(const Use& use, const char* what) {
  destroy_primitive(use, what);
  return 0;
}

/// A shared library's or the runtime's own flag is not reset, so its work is done once, outside any
/// execution.
bool is_lasting(const void* flag) { return !current || !is_targets_memory(address_of(flag)); }
Thread* interrupted_by_guards[64];
int guard_depth = 0;

void end_guard(void* guard, bool succeeded, Site site) {
  if (!is_lasting(guard)) return end_once({*current, address_of(guard), site}, flag_in(guard), succeeded);
  flag_in(guard) = succeeded;
  current = interrupted_by_guards[--guard_depth];
}

}  // namespace

extern "C" {

int snag_mutex_lock(pthread_mutex_t* mutex) {
  if (current && posix::is_plain(mutex)) [[likely]]
    return take_mutex(SNAG_USE(mutex), posix::plain_mutex, no_deadline, false);
  return current ? lock_mutex(SNAG_USE(mutex), kind_of(mutex), no_deadline) : 0;
}
SNAG_ENTRY_WITH_CALLER_STATE(pthread_mutex_lock, snag_mutex_lock)
int snag_mutex_trylock(pthread_mutex_t* mutex) {
  return current ? lock_mutex(SNAG_USE(mutex), kind_of(mutex), no_waiting) : 0;
}
SNAG_ENTRY_WITH_CALLER_STATE(pthread_mutex_trylock, snag_mutex_trylock)
int pthread_mutex_clocklock(pthread_mutex_t* mutex, clockid_t clock, const timespec* time) noexcept {
  return current ? lock_by(SNAG_USE(mutex), kind_of(mutex), clock, time) : 0;
}
int pthread_mutex_timedlock(pthread_mutex_t* mutex, const timespec* time) noexcept {
  return current ? lock_by(SNAG_USE(mutex), kind_of(mutex), CLOCK_REALTIME, time) : 0;
}
int pthread_mutex_consistent(pthread_mutex_t* mutex) noexcept {
  return current ? make_consistent(SNAG_USE(mutex)) : 0;
}
int pthread_mutex_init(pthread_mutex_t* mutex, const pthread_mutexattr_t* attributes) noexcept {
  if (current) initialise_primitive(SNAG_USE(mutex), "mutex");
  return SNAG_REAL(pthread_mutex_init)(mutex, attributes);
}
int pthread_mutex_unlock(pthread_mutex_t* mutex) noexcept {
  if (current && posix::is_plain(mutex)) [[likely]]
    return unlock_in_turn(SNAG_USE(mutex), posix::plain_mutex);
  return current ? unlock_mutex(SNAG_USE(mutex), kind_of(mutex)) : 0;
}
int pthread_mutex_destroy(pthread_mutex_t* mutex) noexcept {
  return current ? destroy(SNAG_USE(mutex), "mutex") : 0;
}

int pthread_spin_init(pthread_spinlock_t* lock, int) noexcept {
  if (current) initialise_primitive(SNAG_USE(lock), "spin lock");
  return *lock = 0, 0;
}
int pthread_spin_destroy(pthread_spinlock_t* lock) noexcept {
  return current ? destroy(SNAG_USE(lock), "spin lock") : 0;
}
int snag_spin_lock(pthread_spinlock_t* lock) {
  return current ? lock_mutex(SNAG_USE(lock), posix::plain_mutex, no_deadline) : 0;
}
SNAG_ENTRY_WITH_CALLER_STATE(pthread_spin_lock, snag_spin_lock)
int snag_spin_trylock(pthread_spinlock_t* lock) {
  return current ? lock_mutex(SNAG_USE(lock), posix::plain_mutex, no_waiting) : 0;
}
SNAG_ENTRY_WITH_CALLER_STATE(pthread_spin_trylock, snag_spin_trylock)
int pthread_spin_unlock(pthread_spinlock_t* lock) noexcept {
  return current ? unlock_mutex(SNAG_USE(lock), posix::plain_mutex) : 0;
}

int pthread_cond_clockwait(pthread_cond_t* condition, pthread_mutex_t* mutex, clockid_t clock,
                           const timespec* time) {
  return current ? wait_by(SNAG_USE(condition), mutex, clock, time) : 0;
}
int pthread_cond_timedwait(pthread_cond_t* condition, pthread_mutex_t* mutex, const timespec* time) {
  return current ? wait_by(SNAG_USE(condition), mutex, posix::clock_of(condition), time) : 0;
}
int pthread_cond_init(pthread_cond_t* condition, const pthread_condattr_t* attributes) noexcept {
  if (current) initialise_primitive(SNAG_USE(condition), "condition variable");
  clockid_t clock = CLOCK_REALTIME;
  if (attributes) pthread_condattr_getclock(attributes, &clock);
  posix::make_condition(condition, clock);
  return 0;
}
int pthread_cond_wait(pthread_cond_t* condition, pthread_mutex_t* mutex) {
  return current ? wait_until(SNAG_USE(condition), mutex, no_deadline) : 0;
}
int pthread_cond_signal(pthread_cond_t* condition) noexcept {
  if (current) notify_condition(SNAG_USE(condition), false);
  return 0;
}
int pthread_cond_broadcast(pthread_cond_t* condition) noexcept {
  if (current) notify_condition(SNAG_USE(condition), true);
  return 0;
}
int pthread_cond_destroy(pthread_cond_t* condition) noexcept {
  return current ? destroy(SNAG_USE(condition), "condition variable") : 0;
}

#define SNAG_RWLOCK_HOOKS(side, shared)                                                                 \
  int snag_##side##lock(pthread_rwlock_t* lock) {                                                       \
    return current ? lock_rwlock_by(SNAG_USE(lock), shared, CLOCK_REALTIME, nullptr) : 0;               \
  }                                                                                                     \
  SNAG_ENTRY_WITH_CALLER_STATE(pthread_rwlock_##side##lock, snag_##side##lock)                          \
  int snag_try##side##lock(pthread_rwlock_t* lock) {                                                    \
    return current ? lock_rwlock(SNAG_USE(lock), shared, no_waiting, posix::prefers_writers(lock)) : 0; \
  }                                                                                                     \
  SNAG_ENTRY_WITH_CALLER_STATE(pthread_rwlock_try##side##lock, snag_try##side##lock)                    \
  int pthread_rwlock_clock##side##lock(pthread_rwlock_t* lock, clockid_t clock,                         \
                                       const timespec* time) noexcept {                                 \
    return current ? lock_rwlock_by(SNAG_USE(lock), shared, clock, time) : 0;                           \
  }                                                                                                     \
  int pthread_rwlock_timed##side##lock(pthread_rwlock_t* lock, const timespec* time) noexcept {         \
    return current ? lock_rwlock_by(SNAG_USE(lock), shared, CLOCK_REALTIME, time) : 0;                  \
  }
SNAG_RWLOCK_HOOKS(rd, true)
SNAG_RWLOCK_HOOKS(wr, false)
int pthread_rwlock_unlock(pthread_rwlock_t* lock) noexcept {
  if (current) unlock_rwlock(SNAG_USE(lock));
  return 0;
}
int pthread_rwlock_init(pthread_rwlock_t* lock, const pthread_rwlockattr_t* attributes) noexcept {
  if (current) initialise_primitive(SNAG_USE(lock), "rwlock");
  return SNAG_REAL(pthread_rwlock_init)(lock, attributes);
}
int pthread_rwlock_destroy(pthread_rwlock_t* lock) noexcept {
  return current ? destroy(SNAG_USE(lock), "rwlock") : 0;
}

int pthread_barrier_init(pthread_barrier_t* barrier, const pthread_barrierattr_t*,
                         unsigned parties) noexcept {
  if (parties == 0 || parties >= INT_MAX) return EINVAL;
  if (current) initialise_primitive(SNAG_USE(barrier), "barrier");
  count_in(barrier) = parties;
  return 0;
}
int pthread_barrier_wait(pthread_barrier_t* barrier) noexcept {
  return !current || wait_at_barrier(SNAG_USE(barrier), count_in(barrier)) ? PTHREAD_BARRIER_SERIAL_THREAD
                                                                           : 0;
}
int pthread_barrier_destroy(pthread_barrier_t* barrier) noexcept {
  return current ? destroy(SNAG_USE(barrier), "barrier") : 0;
}

int sem_init(sem_t* semaphore, int, unsigned count) noexcept {
  if (count > SEM_VALUE_MAX) return as_errno(EINVAL);
  if (current) initialise_primitive(SNAG_USE(semaphore), "semaphore");
  count_in(semaphore) = count;
  return 0;
}
int sem_clockwait(sem_t* semaphore, clockid_t clock, const timespec* time) {
  return current ? acquire_by(SNAG_USE(semaphore), clock, time) : 0;
}
int sem_timedwait(sem_t* semaphore, const timespec* time) {
  return current ? acquire_by(SNAG_USE(semaphore), CLOCK_REALTIME, time) : 0;
}
int sem_wait(sem_t* semaphore) { return current ? acquire_until(SNAG_USE(semaphore), no_deadline) : 0; }
int sem_trywait(sem_t* semaphore) noexcept {
  return current ? as_errno(acquire_semaphore(SNAG_USE(semaphore), count_in(semaphore), no_waiting)) : 0;
}
int sem_post(sem_t* semaphore) noexcept {
  return current ? as_errno(release_semaphore(SNAG_USE(semaphore), count_in(semaphore)))
                 : (++count_in(semaphore), 0);
}
int sem_getvalue(sem_t* semaphore, int* value) noexcept {
  if (current) execution.scheduler.yield(*current, SNAG_SITE);
  *value = static_cast<int>(count_in(semaphore));
  if (current) execution.report_hidden(*current, address_of(semaphore), *value, false);
  return 0;
}
int sem_destroy(sem_t* semaphore) noexcept { return current ? destroy(SNAG_USE(semaphore), "semaphore") : 0; }

int pthread_once(pthread_once_t* once, void (*work)()) {
  if (is_lasting(once)) {
    const Unwatched unwatched(snag_hook_state);
    if (!flag_in(once)) work();
    flag_in(once) = 1;
    return 0;
  }
  if (!begin_once(SNAG_USE(once), flag_in(once))) return 0;
  struct Attempt {
    Use use;
    bool succeeded = false;
    ~Attempt() { end_once(use, at<std::uint8_t>(use.address), succeeded); }  // Also if `work` throws.
  } attempt{SNAG_USE(once)};
  work();
  attempt.succeeded = true;
  return 0;
}

int __cxa_guard_acquire(long long* guard) {
  if (!is_lasting(guard)) return begin_once(SNAG_USE(guard), flag_in(guard));
  if (flag_in(guard)) return 0;
  interrupted_by_guards[guard_depth++] = std::exchange(current, nullptr);
  return 1;
}
void __cxa_guard_release(long long* guard) { end_guard(guard, true, SNAG_SITE); }
void __cxa_guard_abort(long long* guard) { end_guard(guard, false, SNAG_SITE); }
}

}  // namespace snag::sim
