// Time, futexes, randomness, the ways a program ends, and what cannot be modelled.
#include <fmt/format.h>
#include <linux/futex.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdarg>
#include <cstdlib>
#include <ctime>

#include "harness/engines/sim/files.hpp"
#include "harness/engines/sim/hooks/hook.hpp"
#include "harness/sim/process.hpp"
#include "harness/sim/sync/futex.hpp"

namespace snag::sim {

namespace {

/// Returns a negative errno on failure, as the kernel does.
long futex(const std::array<long, 6>& arguments, const void* caller) {
  const auto& libraries = machine.image.prebuilt_code;
  if (std::ranges::any_of(libraries, [&](Range code) { return code.contains(address_of(caller)); })) {
    execution.give_up(
        "a prebuilt library waits on a futex, and its atomics have no hooks; try --engine native");
  }
  const Use use{*current, static_cast<Address>(arguments[0]), site_of(caller)};
  const posix::FutexCall call{use.address, static_cast<int>(arguments[1]),
                              reinterpret_cast<const timespec*>(arguments[3]),
                              static_cast<std::uint32_t>(arguments[5])};
  if (const int error = call.error()) return -error;
  const FutexChannel channel{call.bits(), call.is_shared()};
  const auto value = static_cast<int>(arguments[2]);
  switch (call.command()) {
    case FUTEX_WAIT:
      return -wait_on_futex(use, value, deadline_after(call.time), channel);
    case FUTEX_WAIT_BITSET:
      return -wait_on_futex(
          use, value,
          deadline_at(call.operation & FUTEX_CLOCK_REALTIME ? CLOCK_REALTIME : CLOCK_MONOTONIC, call.time),
          channel);
    case FUTEX_WAKE:
    case FUTEX_WAKE_BITSET:
      return wake_futex(use, std::max(value, 1), channel);
    case FUTEX_REQUEUE:
    case FUTEX_CMP_REQUEUE:
      if (value < 0 || static_cast<int>(arguments[3]) < 0) return -EINVAL;
      return requeue_futex(use, call.command() == FUTEX_CMP_REQUEUE ? &call.last_argument : nullptr, value,
                           static_cast<int>(arguments[3]), arguments[4], channel);
    default:
      not_modelled(fmt::format("futex operation {}", call.command()));
  }
}

[[noreturn]] void end_process(int status, bool cleans_up) {
  if (current) exit_program(*current, status, cleans_up);
  for (;;) cpu::system_call(SYS_exit_group, {status});
}

/// The C library's generators start each execution as they start a process.
void before_rand() {
  if (!current) return;
  ++current->effects;
  execution.report_hidden(*current, address_of(&execution.seeded_rand), 0, true);
  if (std::exchange(execution.seeded_rand, true)) return;
  srandom(1);
  unsigned short zeros[3] = {};
  seed48(zeros);
}

int sleep_for(const timespec& duration, Site site) {
  if (!posix::is_duration(&duration)) return errno = EINVAL, -1;
  execution.time.sleep_until(*current, site, deadline_after(&duration));
  return 0;
}

}  // namespace

extern "C" {

long syscall(long number, ...) noexcept {
  std::array<long, 6> arguments{};
  va_list list;
  va_start(list, number);
  for (long& argument : arguments) argument = va_arg(list, long);
  va_end(list);
  if (current && number == SYS_gettid) return gettid();
  if (current && number == SYS_getpid &&
      !execution.shows_process_id.emplace(execution.shows_process_id.value_or(true)))
    not_modelled("syscall(SYS_getpid) after gettid");
  if (current && number == SYS_sched_yield) return sched_yield();
  if (current && (number == SYS_membarrier || number == SYS_rseq))
    not_modelled(number == SYS_rseq ? "rseq" : "membarrier");
  const std::optional<long> modelled =
      current && number == SYS_futex ? futex(arguments, SNAG_CALLER) : call_private_files(number, arguments);
  const long result = modelled ? *modelled : cpu::system_call(number, arguments);
  if (result >= 0 || result < -4095) return result;
  errno = static_cast<int>(-result);
  return -1;
}

int clock_gettime(clockid_t clock, timespec* time) noexcept {
  if (!current) return SNAG_REAL(clock_gettime)(clock, time);
  const Nanoseconds now = execution.time.read_clock(*current) + clock_offset(clock);
  *time = {now / per_second, now % per_second};
  return 0;
}
int __wrap_gettimeofday(timeval* time, void*) {
  timespec now{};
  clock_gettime(CLOCK_REALTIME, &now);
  if (time) *time = {now.tv_sec, now.tv_nsec / 1000};
  return 0;
}
time_t __wrap_time(time_t* result) {
  timespec now{};
  clock_gettime(CLOCK_REALTIME, &now);
  return result ? *result = now.tv_sec : now.tv_sec;
}
int __wrap_timespec_get(timespec* time, int base) {
  return clock_gettime(CLOCK_REALTIME, time) == 0 ? base : 0;
}
clock_t __wrap_clock() {
  return current ? execution.time.read_clock(*current) / (per_second / CLOCKS_PER_SEC) : clock();
}

int clock_nanosleep(clockid_t clock, int flags, const timespec* time, timespec* left) {
  if (!current) return SNAG_REAL(clock_nanosleep)(clock, flags, time, left);
  if (!posix::is_duration(time) || clock == CLOCK_THREAD_CPUTIME_ID) return EINVAL;
  execution.time.sleep_until(*current, SNAG_SITE,
                             flags & TIMER_ABSTIME ? deadline_at(clock, time) : deadline_after(time));
  return 0;
}
int nanosleep(const timespec* duration, timespec* left) {
  return current ? sleep_for(*duration, SNAG_SITE) : SNAG_REAL(nanosleep)(duration, left);
}
int usleep(useconds_t micros) {
  return current ? sleep_for({micros / 1'000'000, micros % 1'000'000 * 1000L}, SNAG_SITE)
                 : SNAG_REAL(usleep)(micros);
}
unsigned sleep(unsigned seconds) {
  return current ? sleep_for({seconds, 0}, SNAG_SITE) : SNAG_REAL(sleep)(seconds);
}

#define SNAG_RAND_HOOK(Result, name, parameters, arguments) \
  Result __wrap_##name parameters {                         \
    before_rand();                                          \
    return name arguments;                                  \
  }
SNAG_RAND_HOOK(int, rand, (), ())
SNAG_RAND_HOOK(long, random, (), ())
SNAG_RAND_HOOK(double, drand48, (), ())
SNAG_RAND_HOOK(long, lrand48, (), ())
SNAG_RAND_HOOK(void, srand, (unsigned seed), (seed))
SNAG_RAND_HOOK(void, srandom, (unsigned seed), (seed))
SNAG_RAND_HOOK(void, srand48, (long seed), (seed))

/// For std::random_device: one of many streams, which the seed picks. An exhaustive search can try only a
/// few.
unsigned snag_entropy() {
  if (!current) return 0;
  const std::uint32_t streams = execution.settings.proves_spins ? 64 : 1U << 20;
  if (!execution.entropy) execution.entropy.emplace(execution.scheduler.choose(Choice::user, streams));
  const auto value = static_cast<unsigned>(execution.entropy->next());
  ++current->effects;
  execution.report_hidden(*current, 0, value, false);
  return value;
}

ssize_t __wrap_getrandom(void* to, std::size_t size, unsigned) {
  snag_library_access(to, size, true, SNAG_CALLER);
  std::generate_n(static_cast<unsigned char*>(to), size, snag_entropy);
  return static_cast<ssize_t>(size);
}
int __wrap_getentropy(void* to, std::size_t size) { return __wrap_getrandom(to, size, 0), 0; }

/// Never called. The linker moves a library's variable that the program names into the program's own statics,
/// and so each execution finds getopt at the first argument.
int snag_getopt_position() { return optind; }

int __cxa_atexit(void (*function)(void*), void* argument, void*) noexcept {
  if (current) execution.process.at_exit.push_back({function, argument});
  return 0;
}
void exit(int status) noexcept { end_process(status, true); }
void _exit(int status) { end_process(status, false); }
void _Exit(int status) noexcept { end_process(status, false); }
void quick_exit(int status) noexcept { end_process(status, false); }

void __assert_fail(const char* condition, const char* file, unsigned line, const char*) noexcept {
  const std::string_view path = file;
  execution.outcome.place = fmt::format("{}:{}", path.substr(path.rfind('/') + 1), line);
  if (!machine.running) std::abort();
  execution.outcome.message = fmt::format("assertion `{}` failed at {}", condition, *execution.outcome.place);
  execution.fail(Failure::assertion, execution.outcome.message);
}

/// For std::terminate; `type` is null if no exception is to blame.
void snag_terminated(const char* type, const char* what) {
  if (!machine.running) std::abort();
  if (!type)
    execution.fail(Failure::crash, "std::terminate was called; was a std::thread destroyed before its join?");
  execution.outcome.message =
      fmt::format("an exception of type {} was not caught{}{}", type, *what ? ": " : "", what);
  execution.fail(Failure::exception, execution.outcome.message);
}

void* __wrap_dlopen(const char* path, int flags) {
  void* library = dlopen(path, flags);
  if (current && instrumented_libraries().size() > machine.image.libraries.size()) {
    machine.damaged = true;
    execution.give_up(
        fmt::format("it loads {} with dlopen, too late for its statics to be reset; link it instead", path));
  }
  return library;
}

#define SNAG_NOT_MODELLED(name) \
  void __wrap_##name() { not_modelled(#name); }
SNAG_NOT_MODELLED(fork)
SNAG_NOT_MODELLED(vfork)
SNAG_NOT_MODELLED(pthread_cancel)
SNAG_NOT_MODELLED(pthread_kill)
SNAG_NOT_MODELLED(swapcontext)
SNAG_NOT_MODELLED(setcontext)
SNAG_NOT_MODELLED(sem_open)
SNAG_NOT_MODELLED(alarm)
SNAG_NOT_MODELLED(setitimer)
SNAG_NOT_MODELLED(timer_create)
SNAG_NOT_MODELLED(pause)
SNAG_NOT_MODELLED(sigwait)
// Threads that talk through these are ordered by the kernel, unseen, and would look as if they raced.
SNAG_NOT_MODELLED(pipe)
SNAG_NOT_MODELLED(pipe2)
SNAG_NOT_MODELLED(socketpair)
SNAG_NOT_MODELLED(eventfd)
SNAG_NOT_MODELLED(poll)
SNAG_NOT_MODELLED(select)
SNAG_NOT_MODELLED(epoll_wait)
SNAG_NOT_MODELLED(accept)
}

}  // namespace snag::sim
