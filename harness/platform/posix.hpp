// What glibc and Linux make of the arguments of their synchronisation calls, for every engine that models
// them.
#pragma once

#include <linux/futex.h>
#include <pthread.h>

#include <cerrno>
#include <cstdint>
#include <ctime>

#include "harness/platform/address_space.hpp"

namespace snag::posix {

struct MutexKind {
  bool is_recursive = false;
  bool refuses_relock = false;    ///< With EDEADLK.
  bool refuses_stranger = false;  ///< An unlock by a thread that does not hold it gives EPERM.
  bool is_robust = false;
};
inline constexpr MutexKind plain_mutex, recursive_mutex{.is_recursive = true, .refuses_stranger = true},
    checked_mutex{.refuses_relock = true, .refuses_stranger = true};

inline bool is_plain(const pthread_mutex_t* mutex) { return mutex->__data.__kind == 0; }
inline MutexKind kind_of(const pthread_mutex_t* mutex) {
  constexpr int type_bits = 3, robust_bit = 16, inherits_priority_bit = 32;
  const int bits = mutex->__data.__kind, type = bits & type_bits;
  MutexKind kind = type == PTHREAD_MUTEX_RECURSIVE    ? recursive_mutex
                   : type == PTHREAD_MUTEX_ERRORCHECK ? checked_mutex
                                                      : plain_mutex;
  kind.is_robust = (bits & robust_bit) != 0;
  kind.refuses_stranger |= (bits & (robust_bit | inherits_priority_bit)) != 0;
  return kind;
}

/// What has become of the data that a robust mutex guards.
enum class Consistency : std::uint8_t { consistent, in_doubt, lost };

/// Otherwise a reader never waits for a writer that is only waiting, whatever the attribute says.
inline bool prefers_writers(const pthread_rwlock_t* lock) {
  return lock->__data.__flags == PTHREAD_RWLOCK_PREFER_WRITER_NONRECURSIVE_NP;
}

inline constexpr unsigned monotonic_bit = 2;
inline void make_condition(pthread_cond_t* condition, clockid_t clock) {
  *condition = {};
  condition->__data.__wrefs = clock == CLOCK_MONOTONIC ? monotonic_bit : 0;
}
inline clockid_t clock_of(const pthread_cond_t* condition) {
  return condition->__data.__wrefs & monotonic_bit ? CLOCK_MONOTONIC : CLOCK_REALTIME;
}

inline bool can_wait_by(clockid_t clock) { return clock == CLOCK_REALTIME || clock == CLOCK_MONOTONIC; }
/// A deadline may be in the past, even before 1970.
inline bool is_deadline(const timespec* time) {
  return !time || (time->tv_nsec >= 0 && time->tv_nsec < 1'000'000'000);
}
inline bool is_deadline(clockid_t clock, const timespec* time) {
  return can_wait_by(clock) && is_deadline(time);
}
inline bool is_duration(const timespec* time) { return is_deadline(time) && (!time || time->tv_sec >= 0); }

/// Written over the first word of a destroyed primitive. Initialising it in any way clears that.
inline constexpr std::uint32_t destroyed_mark = 0xde57'0bed;
inline bool is_destroyed(Address primitive) {
  return at<const volatile std::uint32_t>(primitive) == destroyed_mark;
}

struct FutexCall {
  Address word;
  int operation;
  const timespec* time;
  std::uint32_t last_argument;

  [[nodiscard]] int command() const { return operation & FUTEX_CMD_MASK; }
  [[nodiscard]] bool waits() const { return command() == FUTEX_WAIT || command() == FUTEX_WAIT_BITSET; }
  /// A private wake does not reach a shared wait on the same word, nor the other way round.
  [[nodiscard]] bool is_shared() const { return (operation & FUTEX_PRIVATE_FLAG) == 0; }
  [[nodiscard]] std::uint32_t bits() const {
    return command() == FUTEX_WAIT_BITSET || command() == FUTEX_WAKE_BITSET ? last_argument
                                                                            : FUTEX_BITSET_MATCH_ANY;
  }
  /// The errno with which the kernel refuses it, or 0.
  [[nodiscard]] int error() const {
    if (waits() && !is_duration(time)) return EINVAL;
    if ((operation & FUTEX_CLOCK_REALTIME) != 0 && command() != FUTEX_WAIT_BITSET) return ENOSYS;
    return bits() == 0 || word % sizeof(std::uint32_t) != 0 ? EINVAL : 0;
  }
};

/// What gettid() gives a modelled thread. The process id differs from run to run, so it should be shown as
/// main's only to a program that can tell.
pid_t thread_id(int thread, bool shows_process_id);
bool can_ask_for_process_id();

}  // namespace snag::posix
