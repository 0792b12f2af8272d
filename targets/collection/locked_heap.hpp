// J. W. J. Williams's binary heap (1964) behind one mutex. The least value comes out first.
#pragma once

#include <mutex>
#include <optional>
#include <queue>
#include <utility>
#include <vector>

namespace catalogue {

template <class T>
class LockedHeap {
 public:
  void push(T value) {
    const std::lock_guard lock(mutex_);
    heap_.push(std::move(value));
  }

  std::optional<T> peek() const {
    const std::lock_guard lock(mutex_);
    return least();
  }

  std::optional<T> pop() {
    const std::lock_guard lock(mutex_);
    std::optional<T> value = least();
    if (value) heap_.pop();
    return value;
  }

 private:
  std::optional<T> least() const { return heap_.empty() ? std::nullopt : std::optional(heap_.top()); }

  mutable std::mutex mutex_;
  std::priority_queue<T, std::vector<T>, std::greater<>> heap_;
};

}  // namespace catalogue
