// What the files of hooks share. A hook passes straight through when `current` is null.
#pragma once

#include <dlfcn.h>

#include <cerrno>
#include <ctime>

#include "harness/engines/sim/defaults/runtime.hpp"
#include "harness/engines/sim/engine.hpp"
#include "harness/platform/system_call_trap.hpp"
#include "harness/sim/memory/allocator.hpp"

#define SNAG_SITE ::snag::sim::any_site_of(SNAG_CALLER)
/// The definition that a hook hides.
#define SNAG_REAL(name)                                                                          \
  ([] {                                                                                          \
    static const auto real = reinterpret_cast<decltype(&(name))>(::snag::sim::find_real(#name)); \
    return real;                                                                                 \
  }())

namespace snag::sim {

inline void* find_real(const char* name) {
  const Unwatched unwatched(snag_hook_state);
  return dlsym(RTLD_NEXT, name);
}

/// The C library allocates before the machine exists.
inline bool is_for_target(const void* caller) { return current && allocates_for_target(execution, caller); }

[[noreturn]] inline void not_modelled(std::string_view name) {
  execution.give_up("it calls " + std::string(name) +
                    ", which the simulator does not model; try --engine tsan or native");
}

/// As the kernel answers, with a negative errno for failure.
long system_call(long number, const SystemCallArguments& arguments, const void* caller);
/// The C library's form of such an answer.
inline long with_errno(long result) {
  constexpr long lowest_error = -4095;
  return result >= 0 || result < lowest_error ? result : (errno = static_cast<int>(-result), -1);
}

/// The running thread, for a hook that lets it tell itself from the others.
inline Thread& identified() {
  execution.tells_threads_apart |= current->id != 0;
  return *current;
}

/// Null once it has been joined, or has ended detached, and no new thread has taken its pthread_t.
inline Thread* thread_with(Address handle) {
  const std::span<Thread> threads = execution.scheduler.threads();
  const auto found = std::ranges::find_if(
      threads, [&](const Thread& it) { return it.handle == handle && it.holds_handle(); });
  return found == threads.end() ? nullptr : &*found;
}

inline constexpr Nanoseconds per_second = 1'000'000'000;
/// The wall clock is the monotonic one, moved to a fixed day in 2024.
inline constexpr Nanoseconds epoch = 1'704'067'200 * per_second;

inline Nanoseconds clock_offset(clockid_t clock) {
  return clock == CLOCK_REALTIME || clock == CLOCK_REALTIME_COARSE || clock == CLOCK_TAI ? epoch : 0;
}

/// Times too far off to count in nanoseconds never come.
inline Nanoseconds deadline_of(const timespec* time, Nanoseconds base) {
  constexpr Nanoseconds latest = 7'000'000'000;
  if (!time || time->tv_sec > latest || (base > 0 && time->tv_sec + base / per_second > latest))
    return no_deadline;
  return time->tv_sec < 0 ? 0 : base + time->tv_sec * per_second + time->tv_nsec;
}
inline Nanoseconds deadline_at(clockid_t clock, const timespec* time) {
  return deadline_of(time, -clock_offset(clock));
}
inline Nanoseconds deadline_after(const timespec* duration) {
  return deadline_of(duration, execution.time.now());
}

}  // namespace snag::sim
