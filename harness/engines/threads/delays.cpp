#include <sys/syscall.h>
#include <unistd.h>

#include <cerrno>
#include <ctime>

#include "harness/core/random.hpp"
#include "harness/engines/common/child.hpp"
#include "harness/engines/threads/team.hpp"
#include "harness/engines/threads/threads.hpp"
#include "snag/detail/probes.hpp"

namespace snag {
namespace engines {
namespace {

std::atomic<std::uint64_t> draws;

}  // namespace

CurrentExecution current;

bool is_executing() {
  return shared_record != nullptr && shared_record->phase.load(std::memory_order_relaxed) == Phase::executing;
}

std::uint64_t draw() { return hash_pair(current.seed, draws.fetch_add(1, std::memory_order_relaxed)); }

void restart_draws() { draws.store(0, std::memory_order_relaxed); }

void spin_for(std::uint64_t nanoseconds) {
  // A turn takes from a quarter of a nanosecond to two, which is near enough and finer than any clock.
  for (std::uint64_t turn = 0; turn < nanoseconds * 2; ++turn) asm volatile("");
}

void nap(std::uint64_t nanoseconds) {
  const int error = errno;
  const timespec time{.tv_nsec = static_cast<long>(nanoseconds)};
  syscall(SYS_clock_nanosleep, CLOCK_MONOTONIC, 0, &time, nullptr);
  errno = error;
}

void dawdle(std::uint64_t random) {
  if (random % 16 == 0) return nap(2'000 + (random >> 8) % 30'000);
  spin_for((random >> 8) % (std::uint64_t{32} << (random >> 4) % 8));
}

}  // namespace engines

int detail::choose(int count) {
  if (count < 1) fail(Failure::misuse, "snag::choose() needs a count of 1 or more", "", 0);
  if (!engines::is_executing() || count == 1) return 0;
  engines::shared_record->note_concurrency();
  return static_cast<int>(engines::draw() % count);
}

int detail::thread_index() { return engines::modelled_thread_index().value_or(engines::lane_index()); }

void detail::step() {
  if (!engines::is_executing() || (engines::current.seed % 2 == 0 && !engines::current.preempts)) return;
  const std::uint64_t random = engines::draw();
  if (engines::current.job->options.soak && random >> 54 != 0) return;  // It passes here millions of times.
  // A preempted thread must come back while this one is still here.
  engines::current.preempts ? engines::nap(random % 80'000) : engines::dawdle(random);
}

}  // namespace snag

// On a busy machine a yield hands a whole time slice to some other process, and a spin lock that yields
// would crawl. Once one has taken that long, the next many are naps.
extern "C" int __wrap_sched_yield() {
  using namespace snag::engines;
  constexpr double slow_yield = 300e-6;
  static std::atomic<int> naps_left;
  if (!is_executing()) return static_cast<int>(syscall(SYS_sched_yield));
  if (naps_left.load(std::memory_order_relaxed) > 0) {
    --naps_left;
    nap(3'000);
    return 0;
  }
  const double start = snag::now();
  syscall(SYS_sched_yield);
  if (snag::now() - start > slow_yield) naps_left = 2000;
  return 0;
}
