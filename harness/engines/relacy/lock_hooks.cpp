// POSIX's mutexes, condition variables and semaphores, as Relacy's own. These stand in for the C library's
// functions throughout the process, because the C++ library calls them too.
#include <pthread.h>
#include <semaphore.h>

#include <cerrno>

#include "harness/engines/relacy/heap.hpp"
#include "harness/engines/relacy/hooks.hpp"

using namespace snag;
using namespace snag::engines;
using namespace snag;
using namespace snag::engines::bridge;

namespace {

struct Lock {
  Address address;
  machine::Mutex* mutex;
  bool recursive, checks_errors;
  int owner, depth;
};

template <class T, class Make>
T* find_or_make(const volatile void* object, Primitive type, Make make) {
  check_not_freed({address_of(object)}, site_of(0, -1));
  void*& primitive = primitive_at(address_of(object), type);
  if (primitive == nullptr) primitive = make();
  return static_cast<T*>(primitive);
}

Lock& lock_at(const volatile void* object, Primitive type, bool checks_errors = false) {
  return *find_or_make<Lock>(object, type, [&] {
    const bool recursive = type == Primitive::recursive_mutex;
    machine::Mutex* mutex = machine::make_mutex(type == Primitive::rwlock, recursive);
    return new (machine::allocate(sizeof(Lock)))
        Lock{address_of(object), mutex, recursive, checks_errors, -1, 0};
  });
}

Lock& lock_of(pthread_spinlock_t* lock) { return lock_at(lock, Primitive::mutex); }
Lock& lock_of(pthread_rwlock_t* lock) { return lock_at(lock, Primitive::rwlock, true); }
Lock& lock_of(pthread_mutex_t* mutex) {
  const int kind = mutex->__data.__kind & 3;
  return lock_at(mutex, kind == PTHREAD_MUTEX_RECURSIVE ? Primitive::recursive_mutex : Primitive::mutex,
                 kind == PTHREAD_MUTEX_ERRORCHECK);
}

int took(Lock& lock, const char* name, bool succeeded, int otherwise) {
  record_sync(name, lock.address, succeeded);
  if (!succeeded) return otherwise;
  lock.owner = self().number;
  ++lock.depth;
  return 0;
}

int acquire(Lock& lock, const timespec* deadline) {
  if (lock.owner == self().number && lock.checks_errors) return EDEADLK;
  approach("lock", lock.address, lock.owner);
  const bool hopeless = deadline != nullptr && lock.owner == self().number && !lock.recursive;
  const bool succeeded = !hopeless && machine::lock(lock.mutex, deadline != nullptr);
  if (!succeeded) time_out(*deadline);
  return took(lock, "lock", succeeded, ETIMEDOUT);
}

int try_to_acquire(Lock& lock) {
  approach("try_lock", lock.address);
  const bool succeeded = (lock.owner != self().number || lock.recursive) && machine::try_lock(lock.mutex);
  if (!succeeded) yield();
  return took(lock, "try_lock", succeeded, EBUSY);
}

int acquire_shared(Lock& lock, bool only_try, const timespec* deadline) {
  if (lock.owner == self().number) return only_try ? EBUSY : EDEADLK;
  approach("lock_shared", lock.address, lock.owner);
  // Relacy has no timed form. A try that fails is one whose time ran out.
  const bool waits = !only_try && deadline == nullptr;
  if (waits) machine::lock_shared(lock.mutex);
  const bool succeeded = waits || machine::try_lock_shared(lock.mutex);
  record_sync(only_try ? "try_lock_shared" : "lock_shared", lock.address, succeeded);
  if (succeeded) return 0;
  only_try ? yield() : time_out(*deadline);
  return only_try ? EBUSY : ETIMEDOUT;
}

int release(Lock& lock, bool maybe_shared) {
  const bool owns = lock.owner == self().number;
  if (!owns && !maybe_shared && (lock.checks_errors || lock.recursive)) return EPERM;
  approach("unlock", lock.address);
  machine::unlock(lock.mutex, maybe_shared);
  if (owns && --lock.depth == 0) lock.owner = -1;
  record_sync("unlock", lock.address);
  return 0;
}

machine::Condition* condition_of(pthread_cond_t* condition) {
  return find_or_make<machine::Condition>(condition, Primitive::condition, machine::make_condition);
}

int wait(pthread_cond_t* condition, pthread_mutex_t* mutex, const timespec* deadline) {
  Lock& lock = lock_of(mutex);
  approach("wait", address_of(condition));
  lock.owner = -1;
  const int depth = std::exchange(lock.depth, 0);
  const machine::Woken woken = machine::wait(condition_of(condition), lock.mutex, deadline != nullptr);
  lock.owner = self().number;
  lock.depth = depth;
  const bool timed_out = woken == machine::Woken::timed_out, spurious = woken == machine::Woken::spuriously;
  record({.kind = snag::trace::Kind::wake,
          .name = timed_out  ? "timed out"
                  : spurious ? "woken spuriously"
                             : "woken",
          .spurious = spurious});
  if (timed_out) time_out(*deadline);
  return timed_out ? ETIMEDOUT : 0;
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

int wait(sem_t* semaphore, bool only_try, const timespec* deadline) {
  approach("sem_wait", address_of(semaphore));
  const bool succeeded = machine::wait(semaphore_of(semaphore), only_try, deadline != nullptr);
  record_sync("sem_wait", address_of(semaphore), succeeded);
  if (succeeded) return 0;
  only_try ? yield() : time_out(*deadline);
  self();  // errno is this thread's from here on.
  errno = only_try ? EAGAIN : ETIMEDOUT;
  return -1;
}

int post(sem_t* semaphore) {
  approach("sem_post", address_of(semaphore));
  record_sync("sem_post", address_of(semaphore));
  machine::post(semaphore_of(semaphore));
  execution.note_change();
  return 0;
}

}  // namespace

// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are names and parameter lists.
#define SNAG_HOOK(name, parameters, arguments, modelled)              \
  extern "C" int name parameters noexcept(noexcept(name arguments)) { \
    if (!is_modelled(it)) return SNAG_NEXT(name) arguments;           \
    const Visit visit;                                                \
    return modelled;                                                  \
  }
#define SNAG_PLAIN(name, T, modelled) SNAG_HOOK(name, (T * it), (it), modelled)
#define SNAG_TIMED(timed, clocked, T, modelled)                                  \
  SNAG_HOOK(timed, (T * it, const timespec* deadline), (it, deadline), modelled) \
  SNAG_HOOK(clocked, (T * it, clockid_t clock, const timespec* deadline), (it, clock, deadline), modelled)
// NOLINTEND(bugprone-macro-parentheses)

SNAG_PLAIN(pthread_mutex_lock, pthread_mutex_t, acquire(lock_of(it), nullptr))
SNAG_PLAIN(pthread_mutex_trylock, pthread_mutex_t, try_to_acquire(lock_of(it)))
SNAG_PLAIN(pthread_mutex_unlock, pthread_mutex_t, release(lock_of(it), false))
SNAG_TIMED(pthread_mutex_timedlock, pthread_mutex_clocklock, pthread_mutex_t, acquire(lock_of(it), deadline))

SNAG_PLAIN(pthread_spin_lock, pthread_spinlock_t, acquire(lock_of(it), nullptr))
SNAG_PLAIN(pthread_spin_trylock, pthread_spinlock_t, try_to_acquire(lock_of(it)))
SNAG_PLAIN(pthread_spin_unlock, pthread_spinlock_t, release(lock_of(it), false))

SNAG_PLAIN(pthread_rwlock_wrlock, pthread_rwlock_t, acquire(lock_of(it), nullptr))
SNAG_PLAIN(pthread_rwlock_trywrlock, pthread_rwlock_t, try_to_acquire(lock_of(it)))
SNAG_PLAIN(pthread_rwlock_rdlock, pthread_rwlock_t, acquire_shared(lock_of(it), false, nullptr))
SNAG_PLAIN(pthread_rwlock_tryrdlock, pthread_rwlock_t, acquire_shared(lock_of(it), true, nullptr))
SNAG_PLAIN(pthread_rwlock_unlock, pthread_rwlock_t, release(lock_of(it), true))
SNAG_TIMED(pthread_rwlock_timedwrlock, pthread_rwlock_clockwrlock, pthread_rwlock_t,
           acquire(lock_of(it), deadline))
SNAG_TIMED(pthread_rwlock_timedrdlock, pthread_rwlock_clockrdlock, pthread_rwlock_t,
           acquire_shared(lock_of(it), false, deadline))

SNAG_PLAIN(pthread_cond_signal, pthread_cond_t, notify(it, false))
SNAG_PLAIN(pthread_cond_broadcast, pthread_cond_t, notify(it, true))
SNAG_HOOK(pthread_cond_wait, (pthread_cond_t * it, pthread_mutex_t* mutex), (it, mutex),
          wait(it, mutex, nullptr))
SNAG_HOOK(pthread_cond_timedwait, (pthread_cond_t * it, pthread_mutex_t* mutex, const timespec* deadline),
          (it, mutex, deadline), wait(it, mutex, deadline))
SNAG_HOOK(pthread_cond_clockwait,
          (pthread_cond_t * it, pthread_mutex_t* mutex, clockid_t clock, const timespec* deadline),
          (it, mutex, clock, deadline), wait(it, mutex, deadline))

SNAG_PLAIN(sem_wait, sem_t, wait(it, false, nullptr))
SNAG_PLAIN(sem_trywait, sem_t, wait(it, true, nullptr))
SNAG_PLAIN(sem_post, sem_t, post(it))
SNAG_TIMED(sem_timedwait, sem_clockwait, sem_t, wait(it, false, deadline))
SNAG_HOOK(sem_getvalue, (sem_t * it, int* count), (it, count),
          (*count = machine::value_of(semaphore_of(it)), 0))
SNAG_HOOK(sem_init, (sem_t * it, int shared, unsigned count), (it, shared, count),
          (forget(address_of(it), sizeof *it), SNAG_NEXT(sem_init)(it, shared, count)))
