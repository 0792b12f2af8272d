// Mutexes, condition variables and their kin. Each returns 0 or an errno, as pthreads do.
#pragma once

#include <cstdint>

#include "harness/sim/thread.hpp"

namespace snag::sim {

/// A primitive's address, and the site that is using it.
struct Use {
  Thread& thread;
  Address address;
  Site site;
};

/// How long to wait: not at all, until a deadline, or for ever.
inline constexpr Nanoseconds no_waiting = INT64_MIN;

enum class MutexKind { plain, recursive, checked };

int lock_mutex(Use use, MutexKind kind, Nanoseconds deadline);
int unlock_mutex(Use use, MutexKind kind);
/// Fails if it is held or waited for.
void destroy_primitive(Use use, const char* what);

int wait_on_condition(Use use, Address mutex, MutexKind kind, Nanoseconds deadline);
void notify_condition(Use use, bool all);

int lock_rwlock(Use use, bool shared, Nanoseconds deadline);
void unlock_rwlock(Use use);

/// The count lives in the semaphore's own memory, so that it lasts from a static initialiser.
int acquire_semaphore(Use use, unsigned& count, Nanoseconds deadline);
void release_semaphore(Use use, unsigned& count);

/// True for one thread of each round.
bool wait_at_barrier(Use use, unsigned parties);

/// True if the caller must do the work and then call end_once(). `done` is the flag's own byte.
bool begin_once(Use use, std::uint8_t& done);
void end_once(Use use, std::uint8_t& done, bool succeeded);

int wait_on_futex(Use use, std::uint32_t expected, Nanoseconds deadline, std::uint32_t bits);
int wake_futex(Use use, int most, std::uint32_t bits);
/// Returns how many were woken or moved, or -EAGAIN if the word is not `*expected`.
int requeue_futex(Use use, const std::uint32_t* expected, int most_woken, int most_moved, Address to);

void sleep_until(Thread& thread, Site site, Nanoseconds deadline);

/// Happens-before that the code declares, or that prebuilt code provides.
void release_through(Thread& thread, Address address);
void acquire_through(Thread& thread, Address address);

}  // namespace snag::sim
