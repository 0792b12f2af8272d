// Stands between the target and ThreadSanitizer's atomics and locks (flags/tsan.wraps), to put in seeded
// delays. Each wrapper ends in a tail call, so the sanitizer still sees the target as its caller.
#include <pthread.h>
#include <sched.h>
#include <semaphore.h>

#include <ctime>

#include "harness/core/random.hpp"
#include "harness/engines/threads/threads.hpp"
#include "harness/engines/tsan/tsan.hpp"

namespace snag::engines {
namespace {

// Past this many steps an execution is most likely spinning, and delays would only put off the verdict.
constexpr std::uint64_t most_delayed_steps = 20'000;

std::atomic<std::uint64_t> steps;

void delay() {
  if (!is_executing()) return;
  const std::uint64_t step = steps.fetch_add(1, std::memory_order_relaxed) + 1;
  if (step > most_delayed_steps) {
    if (step % 1024 == 0) sched_yield();
    return;
  }
  // A thread that spins must let the one that it waits for have a core.
  if (step % 256 == 0) return nap(10'000);
  // From every step to one in 16, and rarer as the execution goes on.
  const std::uint64_t random = hash_pair(current.seed, step);
  if ((random >> 40) % ((std::uint64_t{1} << current.seed % 5) + step / 64) == 0) dawdle(random);
}

int order_for(int order) {
  return is_executing() && current.job->options.sequential_memory ? __ATOMIC_SEQ_CST : order;
}

timespec on_the_real_time_clock(clockid_t clock, const timespec* deadline) {
  constexpr long billion = 1'000'000'000;
  if (clock == CLOCK_REALTIME) return *deadline;
  timespec given{}, real{};
  clock_gettime(clock, &given);
  clock_gettime(CLOCK_REALTIME, &real);
  const long nanoseconds = deadline->tv_nsec - given.tv_nsec + real.tv_nsec + billion;
  const time_t seconds = std::min<time_t>(deadline->tv_sec - given.tv_sec, billion);
  return {seconds + real.tv_sec - 1 + nanoseconds / billion, nanoseconds % billion};
}

}  // namespace

std::atomic<bool> saw_fence;

void begin_execution() {
  steps = 0;
  saw_fence = false;
}

}  // namespace snag::engines

using snag::engines::delay;
using snag::engines::on_the_real_time_clock;
using snag::engines::order_for;

// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are types, names and parameter lists.
#define SNAG_DELAYED(Returns, name, parameters, arguments) \
  extern "C" Returns __real_##name parameters;             \
  extern "C" Returns __wrap_##name parameters {            \
    delay();                                               \
    return __real_##name arguments;                        \
  }
#define SNAG_UPDATE(bits, T, name) \
  SNAG_DELAYED(T, __tsan_atomic##bits##_##name, (T * at, T value, int order), (at, value, order_for(order)))
#define SNAG_COMPARE(bits, T, Returns, Expected, name)                         \
  SNAG_DELAYED(Returns, __tsan_atomic##bits##_compare_exchange_##name,         \
               (T * at, Expected expected, T value, int order, int otherwise), \
               (at, expected, value, order_for(order), order_for(otherwise)))
#define SNAG_ATOMICS(bits, T)                                                              \
  SNAG_DELAYED(T, __tsan_atomic##bits##_load, (T * at, int order), (at, order_for(order))) \
  SNAG_DELAYED(void, __tsan_atomic##bits##_store, (T * at, T value, int order),            \
               (at, value, order_for(order)))                                              \
  SNAG_UPDATE(bits, T, exchange)                                                           \
  SNAG_UPDATE(bits, T, fetch_add)                                                          \
  SNAG_UPDATE(bits, T, fetch_sub)                                                          \
  SNAG_UPDATE(bits, T, fetch_and)                                                          \
  SNAG_UPDATE(bits, T, fetch_or)                                                           \
  SNAG_UPDATE(bits, T, fetch_xor)                                                          \
  SNAG_UPDATE(bits, T, fetch_nand)                                                         \
  SNAG_COMPARE(bits, T, int, T*, strong)                                                   \
  SNAG_COMPARE(bits, T, int, T*, weak)                                                     \
  SNAG_COMPARE(bits, T, T, T, val)
#define SNAG_PRIMITIVE(name) SNAG_DELAYED(int, name, (void* primitive), (primitive))
// gcc 12's sanitizer does not know these calls, and so would report races on what the lock guards.
#define SNAG_BY_REAL_TIME(name, timed, Primitive)                                                 \
  extern "C" int __wrap_##name(Primitive* primitive, clockid_t clock, const timespec* deadline) { \
    delay();                                                                                      \
    const timespec real = on_the_real_time_clock(clock, deadline);                                \
    return timed(primitive, &real);                                                               \
  }
// NOLINTEND(bugprone-macro-parentheses)

SNAG_ATOMICS(8, std::uint8_t)
SNAG_ATOMICS(16, std::uint16_t)
SNAG_ATOMICS(32, std::uint32_t)
SNAG_ATOMICS(64, std::uint64_t)
SNAG_ATOMICS(128, __uint128_t)

SNAG_PRIMITIVE(pthread_mutex_lock)
SNAG_PRIMITIVE(pthread_mutex_trylock)
SNAG_PRIMITIVE(pthread_mutex_unlock)
SNAG_PRIMITIVE(pthread_rwlock_rdlock)
SNAG_PRIMITIVE(pthread_rwlock_wrlock)
SNAG_PRIMITIVE(pthread_rwlock_unlock)
SNAG_PRIMITIVE(pthread_cond_signal)
SNAG_PRIMITIVE(pthread_cond_broadcast)
SNAG_PRIMITIVE(sem_wait)
SNAG_PRIMITIVE(sem_post)

SNAG_BY_REAL_TIME(pthread_mutex_clocklock, pthread_mutex_timedlock, pthread_mutex_t)
SNAG_BY_REAL_TIME(pthread_rwlock_clockrdlock, pthread_rwlock_timedrdlock, pthread_rwlock_t)
SNAG_BY_REAL_TIME(pthread_rwlock_clockwrlock, pthread_rwlock_timedwrlock, pthread_rwlock_t)
SNAG_BY_REAL_TIME(sem_clockwait, sem_timedwait, sem_t)

extern "C" void __real___tsan_atomic_thread_fence(int order);
extern "C" void __wrap___tsan_atomic_thread_fence(int order) {
  if (order != __ATOMIC_RELAXED) snag::engines::saw_fence = true;
  delay();
  __real___tsan_atomic_thread_fence(order);
}
