// Rudolph and Segall's test-and-test-and-set lock (1984): waiters spin in their own caches.
#pragma once

#include <atomic>

#include "../support/await.hpp"

namespace catalogue {

class TtasLock {
 public:
  void lock() {
    while (held_.exchange(true, std::memory_order_acquire)) {
      await([this] { return !held_.load(std::memory_order_relaxed); });
    }
  }
  void unlock() { held_.store(false, std::memory_order_release); }

 private:
  std::atomic<bool> held_{false};
};

}  // namespace catalogue
