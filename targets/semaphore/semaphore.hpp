// Dijkstra's plain semaphore from a mutex and a condition variable: section 5.5 of Hesselink's
// Concurrent Programming. acquire() is P, and release() is V.
#pragma once

#include <condition_variable>
#include <mutex>

namespace catalogue {

class Semaphore {
 public:
  explicit Semaphore(int value = 0) : value_(value) {}

  void acquire() {
    std::unique_lock lock(mutex_);
    while (value_ == 0) positive_.wait(lock);
    --value_;
  }

  void release() {
    const std::lock_guard lock(mutex_);
    ++value_;
    positive_.notify_one();
  }

  /// For invariants only: it takes no lock.
  int value() const { return value_; }

 private:
  std::mutex mutex_;
  std::condition_variable positive_;
  int value_;
};

/// Section 4.1.
class SemaphoreLock {
 public:
  void lock() { free_.acquire(); }
  void unlock() { free_.release(); }

 private:
  Semaphore free_{1};
};

}  // namespace catalogue
