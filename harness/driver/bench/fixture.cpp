// A user's suite, for program_test.cpp.
#include <atomic>
#include <mutex>
#include <snag/snag.hpp>
#include <thread>

namespace {

struct SpinLock {
  void lock() {
    while (held.exchange(true, std::memory_order_acquire)) continue;
  }
  void unlock() { held.store(false, std::memory_order_release); }
  std::atomic<bool> held{false};
};

struct CheckThenSet : SpinLock {
  void lock() {
    while (held.load()) continue;
    held.store(true);
  }
};

struct NeverReleased : SpinLock {
  static void unlock() {}
};

struct Sleepy : SpinLock {
  void lock() { std::this_thread::sleep_for(std::chrono::milliseconds(30)), SpinLock::lock(); }
};

}  // namespace

SNAG_LOCK("twin/one", std::mutex);
SNAG_LOCK("twin/<i id=\"markup\">two", std::mutex);
SNAG_LOCK("spin", SpinLock);
SNAG_LOCK("broken", CheckThenSet);
SNAG_LOCK_WITH("stuck", NeverReleased, t) { t.not_under(snag::Engine::sim, "it is for the watchdog"); }
SNAG_LOCK("sleepy", Sleepy);
SNAG_LOCK("odd/\x1b[2Jtwin", std::mutex);
SNAG_LOCK("odd/\x1b[2J\tbroken", CheckThenSet);
SNAG_TEST("no-lock") {}
