// Failures that need a schedule which is easy to leave out.
#include <array>
#include <chrono>
#include <mutex>
#include <numeric>
#include <vector>

#include "harness/tests/fixtures/support.hpp"

namespace {

std::array<int, 200'000> table;

void store_after_long_read(bool bug) {
  std::atomic<int> result{-1};
  std::atomic<bool> may_store{bug};
  table[7] = 1;
  both(
      [&] {
        const int sum = std::accumulate(table.begin(), table.end(), 0);
        while (!bug && !may_store) continue;
        result = sum;
      },
      [&] { result = 0, may_store = true; });
  assert(result == 1);
}
SNAG_TEST("catch/long-read", expect(Failure::assertion)) { store_after_long_read(true); }
SNAG_TEST("long/long-read") { store_after_long_read(false); }

void spin_over_sleeps(bool bug) {
  std::atomic<bool> go{false};
  std::atomic<int> count{0};
  const auto add = [&] { bug ? void(count = count + 1) : void(++count); };
  both(
      [&] {
        while (!go) std::this_thread::yield();
        add();
      },
      [&] {
        for (int i = 0; i < 3; ++i) std::this_thread::sleep_for(std::chrono::milliseconds(1));
        go = true;
        add();
      });
  assert(count == 2);
}
TWINS("spin-over-sleeps", assertion, spin_over_sleeps)

SNAG_TEST("pass/poll-then-spin") {
  using namespace std::chrono_literals;
  std::atomic<bool> go{false}, is_done{false};
  both(
      [&] {
        while (!go) std::this_thread::sleep_for(10ms);
        is_done = true;
      },
      [&] {
        std::this_thread::sleep_for(25ms);
        go = true;
        while (!is_done) std::this_thread::yield();
      });
}

SNAG_TEST("unknown/preempted-by-the-limits") {
  std::atomic<int> count{0};
  both(
      [&] {
        for (int i = 0; i < 70; ++i) use(std::chrono::steady_clock::now());
      },
      [&] { ++count; });
}

std::atomic<int> chores_done;
void never_joined(bool bug) {
  std::thread([bug] {
    while (++chores_done < 300) continue;
    assert(!bug);
  }).detach();
}
SNAG_TEST("catch/never-joined", expect(Failure::assertion)) { never_joined(true); }
SNAG_TEST("pass/never-joined") { never_joined(false); }

/// One execution in 2,000 takes no lock.
void rare_race(bool bug) {
  const bool is_careless = snag::choose(2000) == 7;
  std::mutex mutex;
  volatile int owner = 0;
  const auto claim = [&](int name) {
    if (!is_careless) mutex.lock();
    owner = name;
    const int seen = owner;
    if (!is_careless) mutex.unlock();
    assert(seen == name || !bug);
  };
  both([&] { claim(1); }, [&] { claim(2); });
}
SNAG_TEST("catch/rare-race", tolerate_all_races().expect(Failure::assertion)) { rare_race(true); }
SNAG_TEST("pass/rare-race", tolerate_all_races()) { rare_race(false); }

}  // namespace
