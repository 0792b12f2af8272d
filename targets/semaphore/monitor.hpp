// The Java semaphore of section 6.2 of Hesselink's Concurrent Programming.
#pragma once

#include <condition_variable>
#include <mutex>

namespace catalogue {

/// What every Java object has: a re-entrant lock and one set of waiters.
class Monitor {
 protected:
  [[nodiscard]] auto synchronize() { return std::lock_guard(mutex_); }
  /// Unlike Java's, it gives up only one level of the lock.
  void wait() { waiters_.wait(mutex_); }
  void notify() { waiters_.notify_one(); }

 private:
  std::recursive_mutex mutex_;
  std::condition_variable_any waiters_;
};

class MonitorSemaphore : Monitor {
 public:
  explicit MonitorSemaphore(int value) : value_(value) {}

  void acquire() {
    const auto synchronised = synchronize();
    while (value_ == 0) wait();
    --value_;
  }

  void release() {
    const auto synchronised = synchronize();
    ++value_;
    notify();
  }

  /// For invariants only: it takes no lock.
  int value() const { return value_; }

 private:
  int value_;
};

}  // namespace catalogue
