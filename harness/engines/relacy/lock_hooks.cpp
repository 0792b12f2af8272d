// POSIX's mutexes, condition variables and semaphores, as Relacy's own, and rwlocks on its wait sets. These
// stand in for the C library's functions throughout the process, because the C++ library calls them too.
#include <pthread.h>
#include <semaphore.h>

#include <cerrno>
#include <climits>

#include "harness/engines/common/child.hpp"
#include "harness/engines/relacy/heap.hpp"
#include "harness/engines/relacy/hooks.hpp"
#include "harness/platform/posix.hpp"

using namespace snag;
using namespace snag::engines;
using namespace snag;
using namespace snag::engines::bridge;

namespace {

struct Lock {
  Address address;
  machine::Mutex* mutex;
  posix::MutexKind kind;
  int owner, depth;
  posix::Consistency consistency;
};

/// Relacy's own always prefers writers, and refuses a second read lock.
struct SharedLock {
  machine::WaitSet* waiters;
  machine::Clock *written, *read;
  int owner, readers, waiting_writers;
  std::array<int, machine::max_threads> holds;
};

Address hooks_caller = 0;

template <class T, class Make>
T* find_or_make(const volatile void* object, Primitive type, Make make) {
  use_primitive(address_of(object), hooks_caller);
  void*& primitive = primitive_at(address_of(object), type);
  if (primitive == nullptr) primitive = make();
  return static_cast<T*>(primitive);
}

Lock& lock_at(const volatile void* object, posix::MutexKind kind) {
  Lock& lock =
      *find_or_make<Lock>(object, kind.is_recursive ? Primitive::recursive_mutex : Primitive::mutex, [&] {
        return new (machine::allocate(sizeof(Lock)))
            Lock{address_of(object), machine::make_mutex(kind.is_recursive), kind, -1};
      });
  lock.kind = kind;
  return lock;
}

Lock& lock_of(pthread_spinlock_t* lock) { return lock_at(lock, posix::plain_mutex); }
Lock& lock_of(pthread_mutex_t* mutex) { return lock_at(mutex, posix::kind_of(mutex)); }

/// Before Relacy's own unlock.
void let_go(Lock& lock) {
  if (lock.owner != self().number || --lock.depth > 0) return;
  lock.owner = -1;
  if (lock.kind.is_robust) std::erase(execution.robust_mutexes, address_of(&lock));
  if (lock.consistency == posix::Consistency::in_doubt) lock.consistency = posix::Consistency::lost;
}

/// After Relacy's own lock.
int take_hold(Lock& lock) {
  if (lock.consistency == posix::Consistency::lost) return machine::unlock(lock.mutex), ENOTRECOVERABLE;
  lock.owner = self().number;
  if (++lock.depth > 1 || !lock.kind.is_robust) return 0;
  execution.robust_mutexes.push_back(address_of(&lock));
  return lock.consistency == posix::Consistency::in_doubt ? EOWNERDEAD : 0;
}

int acquire(Lock& lock, clockid_t clock, const timespec* deadline) {
  if (!posix::can_wait_by(clock)) return EINVAL;
  if (lock.owner == self().number && lock.kind.refuses_relock) return EDEADLK;
  approach("lock", lock.address, lock.owner);
  const bool hopeless = deadline != nullptr && lock.owner == self().number && !lock.kind.is_recursive;
  const bool succeeded = !hopeless && machine::lock(lock.mutex, deadline != nullptr);
  record_sync("lock", lock.address, succeeded);
  if (succeeded) return take_hold(lock);
  if (!posix::is_deadline(deadline)) return EINVAL;
  time_out(*deadline);
  return ETIMEDOUT;
}

int try_to_acquire(Lock& lock) {
  approach("try_lock", lock.address);
  const bool succeeded =
      (lock.owner != self().number || lock.kind.is_recursive) && machine::try_lock(lock.mutex);
  if (!succeeded) yield();
  record_sync("try_lock", lock.address, succeeded);
  return succeeded ? take_hold(lock) : EBUSY;
}

int release(Lock& lock) {
  if (lock.owner != self().number && lock.kind.refuses_stranger) return EPERM;
  approach("unlock", lock.address);
  let_go(lock);
  machine::unlock(lock.mutex);
  record_sync("unlock", lock.address);
  return 0;
}

int make_consistent(Lock& lock) {
  if (lock.consistency != posix::Consistency::in_doubt || lock.owner < 0) return EINVAL;
  lock.consistency = posix::Consistency::consistent;
  return 0;
}

SharedLock& shared_lock_of(pthread_rwlock_t* lock) {
  return *find_or_make<SharedLock>(lock, Primitive::rwlock, [] {
    return new (machine::allocate(sizeof(SharedLock)))
        SharedLock{machine::make_wait_set(), machine::make_clock(), machine::make_clock(), -1};
  });
}

void wake_all(const SharedLock& lock) {
  while (machine::unpark_one(lock.waiters)) {
  }
}

enum class Mode { shared, exclusive };

int acquire(pthread_rwlock_t* it, Mode mode, bool only_try, clockid_t clock, const timespec* deadline) {
  if (!posix::is_deadline(clock, deadline)) return EINVAL;
  SharedLock& lock = shared_lock_of(it);
  if (lock.owner == self().number) return only_try ? EBUSY : EDEADLK;
  schedule();
  const bool shares = mode == Mode::shared, holds_readers_back = !shares && posix::prefers_writers(it);
  const auto is_free = [&] { return lock.owner < 0 && (shares ? lock.waiting_writers : lock.readers) == 0; };
  const char* name = only_try ? (shares ? "try_lock_shared" : "try_lock") : shares ? "lock_shared" : "lock";
  lock.waiting_writers += holds_readers_back;
  while (!only_try && !is_free()) {
    approach(name, address_of(it), lock.owner);
    if (machine::park(lock.waiters, deadline != nullptr) == machine::Woken::timed_out) break;
  }
  lock.waiting_writers -= holds_readers_back;
  record_sync(name, address_of(it), is_free());
  if (!is_free()) {
    if (holds_readers_back) wake_all(lock);
    only_try ? yield() : time_out(*deadline);
    return only_try ? EBUSY : ETIMEDOUT;
  }
  machine::acquire(lock.written);
  if (shares) return ++lock.readers, ++lock.holds[self().number], 0;
  machine::acquire(lock.read);
  lock.owner = self().number;
  return 0;
}

int release(pthread_rwlock_t* it) {
  SharedLock& lock = shared_lock_of(it);
  schedule();
  const bool owns = lock.owner == self().number;
  if (!owns && lock.holds[self().number] == 0)
    fail_execution(Failure::misuse, "a thread unlocked an rwlock that it did not hold");
  machine::release(owns ? lock.written : lock.read);
  owns ? void(lock.owner = -1) : void((--lock.readers, --lock.holds[self().number]));
  record_sync("unlock", address_of(it));
  wake_all(lock);
  return 0;
}

machine::Condition* condition_of(pthread_cond_t* condition) {
  return find_or_make<machine::Condition>(condition, Primitive::condition, machine::make_condition);
}

int wait(pthread_cond_t* condition, pthread_mutex_t* mutex, clockid_t clock, const timespec* deadline) {
  if (!posix::is_deadline(clock, deadline)) return EINVAL;
  Lock& lock = lock_of(mutex);
  if (lock.owner != self().number && lock.kind.refuses_stranger) return EPERM;
  machine::Condition* waited_on = condition_of(condition);
  approach("wait", address_of(condition));
  let_go(lock);
  const machine::Woken woken = machine::wait(waited_on, lock.mutex, deadline != nullptr);
  const int error = take_hold(lock);
  const bool timed_out = woken == machine::Woken::timed_out, spurious = woken == machine::Woken::spuriously;
  record({.kind = snag::trace::Kind::wake,
          .name = timed_out  ? "timed out"
                  : spurious ? "woken spuriously"
                             : "woken",
          .spurious = spurious});
  if (timed_out) time_out(*deadline);
  return error != 0 ? error : timed_out ? ETIMEDOUT : 0;
}

int notify(pthread_cond_t* condition, bool all) {
  approach("notify", address_of(condition));
  machine::notify(condition_of(condition), all);
  record_sync(all ? "notify_all" : "notify_one", address_of(condition));
  return 0;
}

machine::Semaphore* semaphore_of(sem_t* semaphore) {
  return find_or_make<machine::Semaphore>(semaphore, Primitive::semaphore, [&] {
    int count = 0;
    SNAG_NEXT(sem_getvalue)(semaphore, &count);
    return machine::make_semaphore(count);
  });
}

int through_errno(int error) {
  self();  // errno is this thread's from here on.
  errno = error;
  return -1;
}

int wait(sem_t* semaphore, bool only_try, clockid_t clock, const timespec* deadline) {
  if (!posix::is_deadline(clock, deadline)) return through_errno(EINVAL);
  approach("sem_wait", address_of(semaphore));
  const bool succeeded = machine::wait(semaphore_of(semaphore), only_try, deadline != nullptr);
  record_sync("sem_wait", address_of(semaphore), succeeded);
  if (succeeded) return 0;
  only_try ? yield() : time_out(*deadline);
  return through_errno(only_try ? EAGAIN : ETIMEDOUT);
}

int post(sem_t* semaphore) {
  if (machine::value_of(semaphore_of(semaphore)) == SEM_VALUE_MAX) return through_errno(EOVERFLOW);
  approach("sem_post", address_of(semaphore));
  record_sync("sem_post", address_of(semaphore));
  machine::post(semaphore_of(semaphore));
  execution.note_change();
  return 0;
}

void change_life(Address primitive, Address pc, std::string_view name) {
  record_sync(name.data(), primitive);
  plain_write({primitive, sizeof posix::destroyed_mark, pc});
  forget_primitives(primitive);
}

void refuse_if_destroyed(Address primitive) {
  if (posix::is_destroyed(primitive))
    fail_execution(Failure::misuse, "a primitive was used after it had been destroyed");
}

}  // namespace

void bridge::use_primitive(Address primitive, Address pc) {
  check_primitive_access({primitive, 1, pc});
  refuse_if_destroyed(primitive);
}

void bridge::initialise_primitive(Address primitive, Address pc) {
  change_life(primitive, pc, trace::initialising);
}

void bridge::destroy_primitive(Address primitive, Address pc) {
  refuse_if_destroyed(primitive);
  const auto* shared = static_cast<const SharedLock*>(primitive_at(primitive, Primitive::rwlock));
  bool is_held = shared != nullptr && (shared->owner >= 0 || shared->readers > 0);
  for (const Primitive type : {Primitive::mutex, Primitive::recursive_mutex}) {
    const auto* lock = static_cast<const Lock*>(primitive_at(primitive, type));
    is_held |= lock != nullptr && lock->owner >= 0;
  }
  if (is_held) fail_execution(Failure::misuse, "a lock was destroyed while it was held");
  change_life(primitive, pc, trace::destroying);
  at<std::uint32_t>(primitive) = posix::destroyed_mark;
}

void bridge::abandon_robust_mutexes() {
  for (const Address address : std::vector(execution.robust_mutexes)) {
    Lock& lock = at<Lock>(address);
    if (lock.owner != self().number) continue;
    std::erase(execution.robust_mutexes, address);
    lock.owner = -1;
    lock.consistency = posix::Consistency::in_doubt;
    for (int depth = std::exchange(lock.depth, 0); depth > 0; --depth) machine::unlock(lock.mutex);
  }
}

// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are names and parameter lists.
#define SNAG_HOOK(name, parameters, arguments, modelled)              \
  extern "C" int name parameters noexcept(noexcept(name arguments)) { \
    if (!is_modelled(it)) return SNAG_NEXT(name) arguments;           \
    const Visit visit;                                                \
    hooks_caller = SNAG_CALLER;                                       \
    return modelled;                                                  \
  }
#define SNAG_PLAIN(name, T, modelled) SNAG_HOOK(name, (T * it), (it), modelled)
#define SNAG_TIMED(timed, clocked, T, modelled)                        \
  SNAG_HOOK(timed, (T * it, const timespec* deadline), (it, deadline), \
            [&](clockid_t clock) { return modelled; }(CLOCK_REALTIME)) \
  SNAG_HOOK(clocked, (T * it, clockid_t clock, const timespec* deadline), (it, clock, deadline), modelled)
#define SNAG_DESTROY(name, T) SNAG_PLAIN(name, T, (destroy_primitive(address_of(it), hooks_caller), 0))
#define SNAG_LIFE(prefix, T, Attributes)                                                                    \
  SNAG_HOOK(prefix##_init, (T * it, Attributes attributes), (it, attributes),                               \
            (initialise_primitive(address_of(it), hooks_caller), SNAG_NEXT(prefix##_init)(it, attributes))) \
  SNAG_DESTROY(prefix##_destroy, T)
// NOLINTEND(bugprone-macro-parentheses)

SNAG_LIFE(pthread_mutex, pthread_mutex_t, const pthread_mutexattr_t*)
SNAG_PLAIN(pthread_mutex_lock, pthread_mutex_t, acquire(lock_of(it), CLOCK_REALTIME, nullptr))
SNAG_PLAIN(pthread_mutex_trylock, pthread_mutex_t, try_to_acquire(lock_of(it)))
SNAG_PLAIN(pthread_mutex_unlock, pthread_mutex_t, release(lock_of(it)))
SNAG_PLAIN(pthread_mutex_consistent, pthread_mutex_t, make_consistent(lock_of(it)))
SNAG_TIMED(pthread_mutex_timedlock, pthread_mutex_clocklock, pthread_mutex_t,
           acquire(lock_of(it), clock, deadline))

SNAG_LIFE(pthread_spin, pthread_spinlock_t, int)
SNAG_PLAIN(pthread_spin_lock, pthread_spinlock_t, acquire(lock_of(it), CLOCK_REALTIME, nullptr))
SNAG_PLAIN(pthread_spin_trylock, pthread_spinlock_t, try_to_acquire(lock_of(it)))
SNAG_PLAIN(pthread_spin_unlock, pthread_spinlock_t, release(lock_of(it)))

SNAG_LIFE(pthread_rwlock, pthread_rwlock_t, const pthread_rwlockattr_t*)
SNAG_PLAIN(pthread_rwlock_wrlock, pthread_rwlock_t,
           acquire(it, Mode::exclusive, false, CLOCK_REALTIME, nullptr))
SNAG_PLAIN(pthread_rwlock_trywrlock, pthread_rwlock_t,
           acquire(it, Mode::exclusive, true, CLOCK_REALTIME, nullptr))
SNAG_PLAIN(pthread_rwlock_rdlock, pthread_rwlock_t, acquire(it, Mode::shared, false, CLOCK_REALTIME, nullptr))
SNAG_PLAIN(pthread_rwlock_tryrdlock, pthread_rwlock_t,
           acquire(it, Mode::shared, true, CLOCK_REALTIME, nullptr))
SNAG_PLAIN(pthread_rwlock_unlock, pthread_rwlock_t, release(it))
SNAG_TIMED(pthread_rwlock_timedwrlock, pthread_rwlock_clockwrlock, pthread_rwlock_t,
           acquire(it, Mode::exclusive, false, clock, deadline))
SNAG_TIMED(pthread_rwlock_timedrdlock, pthread_rwlock_clockrdlock, pthread_rwlock_t,
           acquire(it, Mode::shared, false, clock, deadline))

SNAG_LIFE(pthread_cond, pthread_cond_t, const pthread_condattr_t*)
SNAG_PLAIN(pthread_cond_signal, pthread_cond_t, notify(it, false))
SNAG_PLAIN(pthread_cond_broadcast, pthread_cond_t, notify(it, true))
SNAG_HOOK(pthread_cond_wait, (pthread_cond_t * it, pthread_mutex_t* mutex), (it, mutex),
          wait(it, mutex, CLOCK_REALTIME, nullptr))
SNAG_HOOK(pthread_cond_timedwait, (pthread_cond_t * it, pthread_mutex_t* mutex, const timespec* deadline),
          (it, mutex, deadline), wait(it, mutex, CLOCK_REALTIME, deadline))
SNAG_HOOK(pthread_cond_clockwait,
          (pthread_cond_t * it, pthread_mutex_t* mutex, clockid_t clock, const timespec* deadline),
          (it, mutex, clock, deadline), wait(it, mutex, clock, deadline))

SNAG_DESTROY(pthread_barrier_destroy, pthread_barrier_t)

SNAG_PLAIN(sem_wait, sem_t, wait(it, false, CLOCK_REALTIME, nullptr))
SNAG_PLAIN(sem_trywait, sem_t, wait(it, true, CLOCK_REALTIME, nullptr))
SNAG_PLAIN(sem_post, sem_t, post(it))
SNAG_TIMED(sem_timedwait, sem_clockwait, sem_t, wait(it, false, clock, deadline))
SNAG_HOOK(sem_getvalue, (sem_t * it, int* count), (it, count),
          (*count = machine::value_of(semaphore_of(it)), 0))
SNAG_HOOK(sem_init, (sem_t * it, int shared, unsigned count), (it, shared, count),
          (initialise_primitive(address_of(it), hooks_caller), SNAG_NEXT(sem_init)(it, shared, count)))
SNAG_DESTROY(sem_destroy, sem_t)
