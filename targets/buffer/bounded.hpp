// Dijkstra's bounded buffer: section 4.5 of Hesselink's Concurrent Programming.
#pragma once

#include <array>
#include <mutex>
#include <utility>

#include "../semaphore/semaphore.hpp"

namespace catalogue {

struct NoLock {
  void lock() {}
  void unlock() {}
};

/// For one producer and one consumer. With a real `EndLock` on each end, for any number (exercise 9).
template <class T, int capacity, class EndLock = NoLock>
class BoundedBuffer {
 public:
  void push(T item) {
    free_.acquire();
    {
      const std::lock_guard lock(rear_lock_);
      items_[rear_] = std::move(item);
      rear_ = (rear_ + 1) % capacity;
    }
    filled_.release();
  }

  T take() {
    filled_.acquire();
    std::unique_lock lock(front_lock_);
    T item = std::move(items_[front_]);
    front_ = (front_ + 1) % capacity;
    lock.unlock();
    free_.release();
    return item;
  }

  /// What L0, L3 and L4 say about the semaphores. For invariants only.
  bool counts_fit() const { return free_.value() + filled_.value() <= capacity; }

 private:
  std::array<T, capacity> items_{};
  int front_ = 0;
  int rear_ = 0;
  Semaphore free_{capacity};
  Semaphore filled_{0};
  EndLock front_lock_, rear_lock_;
};

}  // namespace catalogue
