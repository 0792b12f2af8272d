#include "harness/worker/bench/measure.hpp"

#include <sched.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <ctime>
#include <mutex>
#include <thread>

#include "harness/core/random.hpp"
#include "harness/worker/bench/histogram.hpp"

namespace snag::bench {
namespace {

using Clock = std::chrono::steady_clock;
using Seconds = std::chrono::duration<double>;

/// Two lines, since processors fetch them in pairs.
constexpr std::size_t apart = 128;
constexpr double warm_up_share = 0.2;

enum class Phase { waiting, warming, counting, stopped };

std::uint64_t work(std::uint64_t state, int units) {
  for (int i = 0; i < units; ++i) {
    state = state * 0x5851f42d4c957f2d + 1;
    asm volatile("" : "+r"(state));
  }
  return state;
}

double process_cpu_seconds() {
  timespec time{};
  clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &time);
  return static_cast<double>(time.tv_sec) + static_cast<double>(time.tv_nsec) * 1e-9;
}

/// New threads start on their parent's core, and a measurement is over before the kernel would spread them.
void move_to_core(int index, const cpu_set_t& allowed) {
  index %= std::max(CPU_COUNT(&allowed), 1);
  for (int core = 0; core < CPU_SETSIZE; ++core) {
    if (!CPU_ISSET(core, &allowed) || index-- > 0) continue;
    cpu_set_t one;
    CPU_ZERO(&one);
    CPU_SET(core, &one);
    sched_setaffinity(0, sizeof one, &one);
    return;
  }
}

class Trial {
 public:
  Trial(const detail::LockFunctions& functions, const MeasureRequest& request)
      : functions_(functions),
        request_(request),
        // A lock that is built for one thread may have nothing to do.
        lock_(
            functions.factory.create(std::max(request.setting.threads, functions.max_threads == 1 ? 1 : 2))),
        tallies_(request.setting.threads) {
    sched_getaffinity(0, sizeof allowed_, &allowed_);
  }
  Trial(const Trial&) = delete;
  Trial& operator=(const Trial&) = delete;
  ~Trial() {
    stop();
    functions_.factory.destroy(lock_);
  }

  void run(Measurement& result) {
    for (int me = 0; me < request_.setting.threads; ++me) threads_.emplace_back([this, me] { serve(me); });
    while (ready_ < request_.setting.threads) std::this_thread::yield();
    phase_ = Phase::warming;
    std::this_thread::sleep_for(Seconds(request_.seconds * warm_up_share));
    const double cpu_before = process_cpu_seconds();
    const auto start = Clock::now();
    phase_ = Phase::counting;
    std::this_thread::sleep_for(Seconds(request_.seconds * (1 - warm_up_share)));
    phase_ = Phase::stopped;
    result.seconds = Seconds(Clock::now() - start).count();
    result.cpu_seconds = process_cpu_seconds() - cpu_before;
    stop();

    Histogram waits;
    std::uint64_t writes = 0;
    for (const Tally& tally : tallies_) {
      result.acquisitions.push_back(tally.acquisitions);
      writes += tally.writes;
      waits.merge(tally.waits);
    }
    result.excluded = writes == guarded_;
    result.p50 = waits.quantile(0.5);
    result.p99 = waits.quantile(0.99);
    result.p999 = waits.quantile(0.999);
    result.longest_wait = waits.quantile(1);
  }

 private:
  struct alignas(apart) Tally {
    std::uint64_t acquisitions = 0, writes = 0;
    Histogram waits;
  };

  void stop() {
    phase_ = Phase::stopped;
    for (std::thread& thread : threads_) thread.join();
    threads_.clear();
  }

  void serve(int me) {
    if (request_.setting.threads > 1) move_to_core(me, allowed_);
    ++ready_;
    while (phase_ == Phase::waiting) std::this_thread::yield();
    sched_setaffinity(0, sizeof allowed_, &allowed_);
    request_.timed ? loop<true>(me) : loop<false>(me);
  }

  template <bool timed>
  void loop(int me) {
    const Setting setting = request_.setting;
    const detail::LockFunctions functions = functions_;
    void* const lock = lock_;
    Tally& tally = tallies_[me];
    Random random(me);
    std::uint64_t state = me, acquisitions = 0, writes = 0;
    for (Phase phase = phase_; phase != Phase::stopped;) {
      const bool reads = setting.readers > 0 && static_cast<int>(random.below(100)) < setting.readers;
      const auto asked = timed ? Clock::now() : Clock::time_point();
      (reads ? functions.lock_shared : functions.lock)(lock, me);
      const auto got = timed ? Clock::now() : Clock::time_point();
      // Not an atomic increment: a lock that lets two threads in must lose updates.
      const std::uint64_t before = guarded_.load(std::memory_order_relaxed);
      state = work(state + before, setting.inside);
      if (!reads) guarded_.store(before + 1, std::memory_order_relaxed);
      (reads ? functions.unlock_shared : functions.unlock)(lock, me);
      writes += reads ? 0 : 1;
      state = work(state, setting.outside);

      phase = phase_.load(std::memory_order_relaxed);
      acquisitions += phase == Phase::counting ? 1 : 0;
      // A wait that outlasts the measurement counts too, or starvation would not show.
      if (timed && phase != Phase::warming) tally.waits.add(std::chrono::nanoseconds(got - asked).count());
    }
    tally.acquisitions = acquisitions;
    tally.writes = writes;
  }

  const detail::LockFunctions& functions_;
  const MeasureRequest& request_;
  void* lock_;
  std::vector<Tally> tallies_;
  std::vector<std::thread> threads_;
  cpu_set_t allowed_{};
  std::atomic<int> ready_ = 0;
  alignas(apart) std::atomic<Phase> phase_ = Phase::waiting;
  alignas(apart) std::atomic<std::uint64_t> guarded_ = 0;
};

const detail::LockFunctions standard_mutex{
    .factory = {{[](const void*, int) -> void* { return new std::mutex; }},
                [](void* lock) { delete static_cast<std::mutex*>(lock); }},
    .lock = [](void* lock, int) { static_cast<std::mutex*>(lock)->lock(); },
    .unlock = [](void* lock, int) { static_cast<std::mutex*>(lock)->unlock(); }};

}  // namespace

Measurement measure(const detail::LockFunctions& lock, const MeasureRequest& request) {
  const detail::LockFunctions& chosen = request.reference ? standard_mutex : lock;
  Measurement result{.max_threads = chosen.max_threads, .shared = chosen.lock_shared != nullptr};
  if (request.seconds <= 0) return result;
  const Setting& setting = request.setting;
  if (setting.threads < 1 || setting.threads > (chosen.max_threads > 0 ? chosen.max_threads : most_threads)) {
    throw std::runtime_error("the lock cannot serve " + std::to_string(setting.threads) + " threads");
  }
  if (setting.readers > 0 && !result.shared) throw std::runtime_error("the lock has no lock_shared()");
  Trial(chosen, request).run(result);
  return result;
}

}  // namespace snag::bench
