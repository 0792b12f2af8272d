// A spin lock from compare-and-swap, as in Lampson's Formal Concurrency.
#pragma once

#include <atomic>

#include "../support/await.hpp"

namespace catalogue {

class CasLock {
 public:
  void lock() {
    await([this] {
      bool held = false;
      return held_.compare_exchange_weak(held, true, std::memory_order_acquire, std::memory_order_relaxed);
    });
  }
  void unlock() { held_.store(false, std::memory_order_release); }

 private:
  std::atomic<bool> held_{false};
};

}  // namespace catalogue
