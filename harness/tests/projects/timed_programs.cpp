// Programs whose verdict depends on how time passes, or on their size. The first argument names one.
#include <atomic>
#include <cassert>
#include <chrono>
#include <condition_variable>
#include <cstdio>
#include <future>
#include <iostream>
#include <map>
#include <string>
#include <thread>
#include <vector>

namespace {

using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;

/// The work looks like a spin: it reads one value again and again.
void watchdog(Clock::duration limit, int reads) {
  const std::atomic<int> constant{0};
  auto work = std::async(std::launch::async, [&] {
    for (int i = 0; i < reads; ++i) assert(constant == 0);
  });
  assert(work.wait_for(limit) == std::future_status::ready);
}

void watchdog_on_clock_reads() {
  auto work = std::async(std::launch::async, [] {
    for (int i = 0; i < 8000; ++i) Clock::now();
  });
  assert(work.wait_for(10s) == std::future_status::ready);
}

void sleep_to_let_it_finish(Clock::duration pause) {
  std::atomic<bool> done{false};
  std::thread other([&] { done = true; });
  std::this_thread::sleep_for(pause);
  assert(done);
  other.join();
}

void lease(Clock::duration length) {
  std::atomic<Clock::rep> ends{0};
  std::atomic<int> inside{0};
  const auto work = [&] {
    const Clock::duration now = Clock::now().time_since_epoch();
    Clock::rep seen = ends;
    if (now.count() < seen || !ends.compare_exchange_strong(seen, (now + length).count())) return;
    assert(++inside == 1);
    --inside;
  };
  std::thread other(work);
  work();
  other.join();
}

/// A third thread spins, so the time-out is not simply the only thing left to happen.
void wake_up(bool is_lost) {
  std::mutex mutex;
  std::condition_variable changed;
  std::atomic<bool> ready{false}, over{false};
  std::thread spinner([&] {
    while (!over) std::this_thread::yield();
  });
  std::thread notifier([&] {
    std::unique_lock lock(mutex, std::defer_lock);
    if (!is_lost) lock.lock();
    ready = true;
    changed.notify_one();
  });
  for (std::unique_lock lock(mutex); !ready;)
    assert(changed.wait_for(lock, 10s) == std::cv_status::no_timeout);
  over = true;
  notifier.join();
  spinner.join();
}

void timeout_handler(bool waits_first) {
  int progress = 0;
  auto work = std::async(std::launch::async, [&] { progress = 1; });
  if (work.wait_for(10s) == std::future_status::ready) return;
  if (waits_first) work.wait();
  std::printf("%d\n", progress);
  assert(!"timed out");
}

void stress_by_the_clock() {
  std::atomic<bool> stop{false};
  std::atomic<long> turns{0};
  std::thread worker([&] {
    while (!stop) ++turns;
  });
  std::this_thread::sleep_for(10s);
  stop = true;
  worker.join();
  assert(turns > 0);
}

template <class Work>
void on_two_threads(Work work) {
  std::thread other(work);
  work();
  other.join();
}

void count_to(long last) {
  std::atomic<long> count{0};
  on_two_threads([&] {
    while (count.fetch_add(1, std::memory_order_relaxed) < last) {
    }
  });
}

/// More than the simulator could track, were what is freed not reused.
void many_atomics() {
  on_two_threads([] {
    for (int round = 0; round < 3500; ++round) {
      for (std::atomic<char>& flag : std::vector<std::atomic<char>>(1000)) flag = 1;
    }
  });
}

int sum_input(int expected) {
  std::atomic<int> sum{0};
  for (int term = 0; std::cin >> term;) on_two_threads([&] { sum += term; });
  std::printf("the sum is %d\n", sum.load());
  return sum == 2 * expected ? 0 : 4;
}

}  // namespace

int main(int count, char** words) {
  const std::map<std::string, void (*)()> programs = {{"long-watchdog", [] { watchdog(10s, 20'000); }},
                                                      {"short-watchdog", [] { watchdog(10ms, 1); }},
                                                      {"clock-watchdog", watchdog_on_clock_reads},
                                                      {"long-sleep", [] { sleep_to_let_it_finish(100ms); }},
                                                      {"short-sleep", [] { sleep_to_let_it_finish(10ms); }},
                                                      {"long-lease", [] { lease(1s); }},
                                                      {"short-lease", [] { lease(1ms); }},
                                                      {"sure-wake-up", [] { wake_up(false); }},
                                                      {"lost-wake-up", [] { wake_up(true); }},
                                                      {"careful-handler", [] { timeout_handler(true); }},
                                                      {"racy-handler", [] { timeout_handler(false); }},
                                                      {"stress-by-the-clock", stress_by_the_clock},
                                                      {"long", [] { count_to(12'000'000); }},
                                                      {"endless", [] { count_to(INT64_MAX); }},
                                                      {"many-atomics", many_atomics}};
  if (count == 3) return sum_input(std::stoi(words[2]));
  programs.at(words[1])();
}
