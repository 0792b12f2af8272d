// The queuing semaphore of section 4.2 of Hesselink's Concurrent Programming. A release goes straight
// to the first waiter, so no later caller can take it.
#pragma once

#include <condition_variable>
#include <mutex>

namespace catalogue {

class QueuingSemaphore {
 public:
  explicit QueuingSemaphore(int value) : value_(value) {}

  void acquire() {
    std::unique_lock lock(mutex_);
    if (value_ > 0) {
      --value_;
    } else {
      const long place = queued_++;
      moved_.wait(lock, [&] { return place < served_; });
    }
  }

  void release() {
    const std::lock_guard lock(mutex_);
    if (waiting() == 0) {
      ++value_;
    } else {
      ++served_;
      moved_.notify_all();
    }
  }

  /// For invariants only: these take no lock.
  int value() const { return value_; }
  long waiting() const { return queued_ - served_; }

 private:
  std::mutex mutex_;
  std::condition_variable moved_;
  int value_;
  long queued_ = 0;
  long served_ = 0;
};

}  // namespace catalogue
