// RWLockImpl in Lampson's Formal Concurrency. Readers that overlap can keep a writer out for ever.
#pragma once

#include <condition_variable>
#include <mutex>

namespace catalogue {

template <class Mutex = std::mutex, class Condition = std::condition_variable>
class CondvarRwLock {
 public:
  void lock_shared() {
    std::unique_lock lock(mutex_);
    while (readers_ == writing) changed_.wait(lock);
    ++readers_;
  }

  void unlock_shared() {
    const std::lock_guard lock(mutex_);
    if (--readers_ == 0) changed_.notify_one();
  }

  void lock() {
    std::unique_lock lock(mutex_);
    while (readers_ != 0) changed_.wait(lock);
    readers_ = writing;
  }

  void unlock() {
    const std::lock_guard lock(mutex_);
    readers_ = 0;
    changed_.notify_all();
  }

 private:
  static constexpr int writing = -1;

  Mutex mutex_;
  Condition changed_;
  int readers_ = 0;
};

}  // namespace catalogue
