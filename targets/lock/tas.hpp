// The test-and-set lock: SpinLock and BadSpinLock in Lampson's Formal Concurrency.
#pragma once

#include <atomic>

#include "../support/await.hpp"

namespace catalogue {

class TasLock {
 public:
  bool try_lock() { return !held_.exchange(true, std::memory_order_acquire); }
  void lock() {
    await([this] { return try_lock(); });
  }
  void unlock() { held_.store(false, std::memory_order_release); }

 private:
  std::atomic<bool> held_{false};
};

/// Tests, then sets: two threads can both find the lock free.
class BadSpinLock {
 public:
  void lock() {
    await([this] { return !held_.load(); });
    held_.store(true);
  }
  void unlock() { held_.store(false); }

 private:
  std::atomic<bool> held_{false};
};

}  // namespace catalogue
