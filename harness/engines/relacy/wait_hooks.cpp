// Futexes, one-time initialisation, barriers and time, built on Relacy's wait sets.
#include <linux/futex.h>
#include <pthread.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <unistd.h>

#include <cerrno>
#include <cstdarg>

#include "harness/engines/common/child.hpp"
#include "harness/engines/relacy/hooks.hpp"
#include "harness/platform/posix.hpp"

using namespace snag;
using namespace snag::engines;
using namespace snag;
using namespace snag::engines::bridge;

namespace {

constexpr std::int64_t billion = 1'000'000'000;
// Every clock reads the same, and starts here.
constexpr std::int64_t epoch_seconds = 1'000'000;

std::int64_t nanoseconds_in(const timespec& time) {
  return std::min(time.tv_sec, 4 * billion) * billion + time.tv_nsec;
}

int sleep_until(const timespec& deadline) {
  const Visit visit;
  record_sync("sleep", 0);
  time_out(deadline);
  return 0;
}

timespec read_clock() {
  const Visit visit;
  count_step();
  // Ever faster while nothing changes, so that a loop which watches the clock comes to an end.
  execution.nanoseconds +=
      1000 * static_cast<std::int64_t>(1 + execution.steps - execution.step_of_last_change);
  return time_after({});
}

/// Where threads wait for something that happens once, or once a round.
struct Gate {
  machine::WaitSet* waiters;
  unsigned arrivals, round;

  void open() {
    arrivals = 0;
    ++round;
    while (machine::unpark_one(waiters)) {
    }
    execution.note_change();
  }
};

Gate& gate_at(const void* object) {
  void*& gate = primitive_at(address_of(object), Primitive::gate);
  if (gate == nullptr) gate = new (machine::allocate(sizeof(Gate))) Gate{machine::make_wait_set()};
  return *static_cast<Gate*>(gate);
}

/// Returns whether the caller is to initialise. `flag` is not zero once that is done.
bool begin_once(const Access& flag) {
  const Visit visit;
  schedule();
  Gate& gate = gate_at(reinterpret_cast<void*>(flag.address));
  while (load_newest(flag, Order::acquire) == 0) {
    if (gate.arrivals++ == 0) return true;
    approach("initialisation", flag.address);
    machine::park(gate.waiters, false);
  }
  return false;
}

void end_once(const Access& flag, Bits done) {
  const Visit visit;
  atomic_store(flag, done, Order::release);
  gate_at(reinterpret_cast<void*>(flag.address)).open();
}

// std::call_once leaves its function in a thread-local, where the C++ library's own code would not look.
void (*unproxied(void (*routine)()))() {
  static std::ptrdiff_t offset = 0;
  static void* proxy = nullptr;
  const Address pointer = thread_pointer();
  const Visit visit;
  if (offset == 0) {
    proxy = dlsym(RTLD_DEFAULT, "__once_proxy");
    offset =
        static_cast<std::ptrdiff_t>(address_of(dlsym(RTLD_DEFAULT, "_ZSt11__once_call")) - thread_pointer());
  }
  return reinterpret_cast<void*>(routine) == proxy ? *reinterpret_cast<void (**)()>(pointer + offset)
                                                   : routine;
}

/// Each waiter sleeps by itself, so that a wake-up can choose among them.
struct FutexWaiter {
  FutexWaiter* next;
  machine::WaitSet* bed;
  std::uint32_t bits;
  bool is_shared, is_asleep;
};

FutexWaiter*& waiters_on(Address word) {
  return reinterpret_cast<FutexWaiter*&>(primitive_at(word, Primitive::futex));
}

long wake_futex(const posix::FutexCall& call, int most) {
  std::vector<FutexWaiter*> reached;
  for (FutexWaiter* waiter = waiters_on(call.word); waiter != nullptr; waiter = waiter->next) {
    if (waiter->is_asleep && waiter->is_shared == call.is_shared() && (waiter->bits & call.bits()) != 0)
      reached.push_back(waiter);
  }
  long woken = 0;
  while (woken < most && !reached.empty()) {
    const auto chosen =
        reached.begin() + (std::ssize(reached) > most - woken ? machine::random(reached.size()) : 0);
    (*chosen)->is_asleep = false;
    woken += machine::unpark_one((*chosen)->bed);
    reached.erase(chosen);
  }
  record_sync("futex wake", call.word);
  return woken;
}

long futex(const posix::FutexCall& call, std::uint32_t value, Address pc) {
  if (const int error = call.error()) return -error;
  const Address address = call.word;
  const int command = call.command();
  const timespec* time = call.time;
  schedule_read(address, pc);
  if (command == FUTEX_WAKE || command == FUTEX_WAKE_BITSET)
    return wake_futex(call, std::max(static_cast<int>(value), 1));
  if (!call.waits()) give_up("the relacy engine models only a futex's wait and wake");
  if (load_newest({address, sizeof value, pc}, Order::relaxed) != value) {
    record_sync("futex wait", address, false);
    return -EAGAIN;
  }
  const timespec deadline = time == nullptr ? timespec{} : command == FUTEX_WAIT ? time_after(*time) : *time;
  approach("futex wait", address);
  auto* waiter = new (machine::allocate(sizeof(FutexWaiter)))
      FutexWaiter{waiters_on(address), machine::make_wait_set(), call.bits(), call.is_shared(), true};
  waiters_on(address) = waiter;
  const bool timed_out = machine::park(waiter->bed, time != nullptr) == machine::Woken::timed_out;
  for (FutexWaiter** link = &waiters_on(address); *link != nullptr;)
    *link == waiter ? void(*link = waiter->next) : void(link = &(*link)->next);
  record({.kind = snag::trace::Kind::wake, .name = timed_out ? "timed out" : "woken"});
  if (timed_out) time_out(deadline);
  return timed_out ? -ETIMEDOUT : 0;
}

}  // namespace

timespec bridge::time_after(const timespec& duration) {
  const std::int64_t time = execution.nanoseconds + nanoseconds_in(duration);
  return {epoch_seconds + time / billion, time % billion};
}

void bridge::time_out(const timespec& deadline) {
  execution.nanoseconds = std::max(execution.nanoseconds, nanoseconds_in(deadline) - epoch_seconds * billion);
  yield();
}

extern "C" {

long syscall(long number, ...) noexcept {
  std::array<long, 6> words{};
  va_list list;
  va_start(list, number);
  for (long& word : words) word = va_arg(list, long);
  va_end(list);
  auto* word = reinterpret_cast<std::uint32_t*>(words[0]);
  if (number == SYS_gettid && in_target()) return gettid();
  if (number != SYS_futex || !is_modelled(word))
    return SNAG_NEXT(syscall)(number, words[0], words[1], words[2], words[3], words[4], words[5]);
  const Visit visit;
  const long result = futex({address_of(word), static_cast<int>(words[1]),
                             reinterpret_cast<timespec*>(words[3]), static_cast<std::uint32_t>(words[5])},
                            words[2], SNAG_CALLER);
  self();  // errno is this thread's from here on.
  if (result < 0) errno = static_cast<int>(-result);
  return std::max(result, -1L);
}

int __wrap___cxa_guard_acquire(char* guard) {
  return in_target() ? begin_once({address_of(guard), 1, SNAG_CALLER}) : *guard == 0;
}
void __wrap___cxa_guard_release(char* guard) {
  in_target() ? end_once({address_of(guard), 1, SNAG_CALLER}, 1) : void(*guard = 1);
}
void __wrap___cxa_guard_abort(char* guard) {
  if (in_target()) end_once({address_of(guard), 1, SNAG_CALLER}, 0);
}

int pthread_once(pthread_once_t* once, void (*routine)()) {
  constexpr int done_for_the_c_library = 2;
  if (!is_modelled(once)) return SNAG_NEXT(pthread_once)(once, routine);
  // If the routine throws, the next caller tries.
  struct Attempt {
    Access flag;
    Bits result = 0;
    ~Attempt() { end_once(flag, result); }
  };
  const Access flag{address_of(once), sizeof *once, SNAG_CALLER};
  if (!begin_once(flag)) return 0;
  Attempt attempt{flag};
  unproxied(routine)();
  attempt.result = done_for_the_c_library;
  return 0;
}

int pthread_barrier_init(pthread_barrier_t* barrier, const pthread_barrierattr_t* attributes,
                         unsigned parties) noexcept {
  if (is_modelled(barrier)) {
    const Visit visit;
    initialise_primitive(address_of(barrier), SNAG_CALLER);
  }
  return SNAG_NEXT(pthread_barrier_init)(barrier, attributes, parties);
}

int pthread_barrier_wait(pthread_barrier_t* barrier) noexcept {
  if (!is_modelled(barrier)) return SNAG_NEXT(pthread_barrier_wait)(barrier);
  const Visit visit;
  schedule();
  use_primitive(address_of(barrier), SNAG_CALLER);
  Gate& gate = gate_at(barrier);
  // The C library keeps the count third. Rounds take turns at two clocks, so one is not ordered after the
  // next.
  const unsigned parties = reinterpret_cast<const unsigned*>(barrier)[2];
  machine::Clock* clock = clock_at(address_of(barrier) + gate.round % 2);
  machine::release(clock);
  const bool last = ++gate.arrivals == parties;
  approach("barrier", address_of(barrier));
  last ? gate.open() : void(machine::park(gate.waiters, false));
  machine::acquire(clock);
  record_sync("pass", address_of(barrier));
  return last ? PTHREAD_BARRIER_SERIAL_THREAD : 0;
}

int clock_gettime(clockid_t clock, timespec* time) noexcept {
  if (!in_target()) return SNAG_NEXT(clock_gettime)(clock, time);
  *time = read_clock();
  return 0;
}

int __wrap_gettimeofday(timeval* time, void* zone) {
  if (!in_target()) return gettimeofday(time, zone);
  const timespec virtual_time = read_clock();
  *time = {virtual_time.tv_sec, virtual_time.tv_nsec / 1000};
  return 0;
}

time_t __wrap_time(time_t* copy) {
  const time_t seconds = in_target() ? read_clock().tv_sec : time(nullptr);
  if (copy != nullptr) *copy = seconds;
  return seconds;
}

int clock_nanosleep(clockid_t clock, int flags, const timespec* time, timespec* left) {
  if (!in_target()) return SNAG_NEXT(clock_nanosleep)(clock, flags, time, left);
  if (!posix::is_duration(time) || clock == CLOCK_THREAD_CPUTIME_ID) return EINVAL;
  return sleep_until((flags & TIMER_ABSTIME) != 0 ? *time : time_after(*time));
}

int nanosleep(const timespec* time, timespec* left) {
  if (!in_target()) return SNAG_NEXT(nanosleep)(time, left);
  return posix::is_duration(time) ? sleep_until(time_after(*time)) : (*error_number() = EINVAL, -1);
}

int usleep(useconds_t time) {
  return in_target() ? sleep_until(time_after({0, time * 1000L})) : SNAG_NEXT(usleep)(time);
}

unsigned sleep(unsigned seconds) {
  return in_target() ? sleep_until(time_after({seconds, 0})) : SNAG_NEXT(sleep)(seconds);
}

}  // extern "C"
