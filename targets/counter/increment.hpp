// Four ways to increment a register, from Lampson's Formal Concurrency. add() returns the old value.
#pragma once

#include <atomic>
#include <mutex>

#include "../support/linked_word.hpp"

namespace catalogue {

/// Both accesses are atomic, but the pair is not.
class ReadWriteCounter {
 public:
  int add(int amount) {
    const int old = read();
    value_.store(old + amount, std::memory_order_relaxed);
    return old;
  }
  int read() const { return value_.load(std::memory_order_relaxed); }

 private:
  std::atomic<int> value_{0};
};

class MutexCounter {
 public:
  int add(int amount) {
    const std::lock_guard lock(mutex_);
    const int old = value_;
    value_ = old + amount;
    return old;
  }
  int read() const {
    const std::lock_guard lock(mutex_);
    return value_;
  }

 private:
  mutable std::mutex mutex_;
  int value_ = 0;
};

class CasCounter {
 public:
  int add(int amount) {
    int old = read();
    while (!value_.compare_exchange_weak(old, old + amount, std::memory_order_relaxed)) {
    }
    return old;
  }
  int read() const { return value_.load(std::memory_order_relaxed); }

 private:
  std::atomic<int> value_{0};
};

class LlscCounter {
 public:
  unsigned add(int me, unsigned amount) {
    for (;;) {
      const unsigned old = value_.load_linked(me, std::memory_order_relaxed);
      if (value_.store_conditional(me, old + amount, std::memory_order_relaxed)) return old;
    }
  }
  unsigned read() const { return value_.load(std::memory_order_relaxed); }

 private:
  LinkedWord<> value_;
};

}  // namespace catalogue
