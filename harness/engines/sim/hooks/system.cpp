// Time, randomness, the ways a program ends, and what cannot be modelled.
#include <fmt/format.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <ctime>

#include "harness/engines/sim/hooks/cancellation.hpp"
#include "harness/engines/sim/hooks/hook.hpp"
#include "harness/platform/posix.hpp"
#include "harness/sim/process.hpp"

namespace snag::sim {

namespace {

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

/// Returns 0 or an errno.
int sleep_until(Nanoseconds deadline, timespec* left, Site site) {
  as_cancellation_point([&] { return execution.time.sleep_until(*current, site, deadline), 0; });
  if (current->interruption == Interruption::none) return 0;
  const Nanoseconds rest = std::max<Nanoseconds>(deadline - execution.time.now(), 0);
  if (left) *left = {rest / per_second, rest % per_second};
  return EINTR;
}

int sleep_for(const timespec& duration, timespec* left, Site site) {
  const int error =
      posix::is_duration(&duration) ? sleep_until(deadline_after(&duration), left, site) : EINVAL;
  return static_cast<int>(with_errno(-error));
}

}  // namespace

extern "C" {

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
  return flags & TIMER_ABSTIME ? sleep_until(deadline_at(clock, time), nullptr, SNAG_SITE)
                               : sleep_until(deadline_after(time), left, SNAG_SITE);
}
int nanosleep(const timespec* duration, timespec* left) {
  return current ? sleep_for(*duration, left, SNAG_SITE) : SNAG_REAL(nanosleep)(duration, left);
}
int usleep(useconds_t micros) {
  return current ? sleep_for({micros / 1'000'000, micros % 1'000'000 * 1000L}, nullptr, SNAG_SITE)
                 : SNAG_REAL(usleep)(micros);
}
unsigned sleep(unsigned seconds) {
  if (!current) return SNAG_REAL(sleep)(seconds);
  timespec left{};
  sleep_for({seconds, 0}, &left, SNAG_SITE);
  return left.tv_sec;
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
  execution.report_hidden(*current, address_of(&execution.entropy), value, true);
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
  // A prebuilt library's optional parts, such as another allocator, would not be reset. It can do without.
  if (current && path && prebuilt_library_at(address_of(SNAG_CALLER))) flags |= RTLD_NOLOAD;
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
SNAG_NOT_MODELLED(swapcontext)
SNAG_NOT_MODELLED(setcontext)
SNAG_NOT_MODELLED(sem_open)
SNAG_NOT_MODELLED(alarm)
SNAG_NOT_MODELLED(setitimer)
SNAG_NOT_MODELLED(timer_create)
SNAG_NOT_MODELLED(signalfd)
SNAG_NOT_MODELLED(accept)
}

}  // namespace snag::sim
