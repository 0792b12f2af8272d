// A user's suite, for program_test.cpp.
#include <atomic>
#include <mutex>
#include <snag/snag.hpp>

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

}  // namespace

SNAG_LOCK("twin/one", std::mutex);
SNAG_LOCK("twin/<i id=\"markup\">two", std::mutex);
SNAG_LOCK("spin", SpinLock);
SNAG_LOCK("broken", CheckThenSet);
SNAG_LOCK_WITH("stuck", NeverReleased, t) { t.not_under(snag::Engine::sim, "it is for the watchdog"); }
SNAG_TEST("no-lock") {}
