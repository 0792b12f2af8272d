#pragma once

#include <atomic>
#include <deque>
#include <mutex>
#include <optional>

template <class T>
class MyQueue {
 public:
  void push(T value) {
    const std::lock_guard lock(mutex_);
    items_.push_back(value);
    empty_ = false;
  }

  std::optional<T> try_pop() {
    if (empty_) return std::nullopt;
    std::unique_lock lock(mutex_);
    if (items_.empty()) return std::nullopt;
    const T value = items_.front();
    items_.pop_front();
    const bool drained = items_.empty();
    lock.unlock();
    if (drained) empty_ = true;
    return value;
  }

 private:
  std::mutex mutex_;
  std::deque<T> items_;
  std::atomic<bool> empty_{true};
};
