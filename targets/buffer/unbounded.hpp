// BufferImpl in Lampson's Formal Concurrency.
#pragma once

#include <condition_variable>
#include <list>
#include <mutex>
#include <utility>

namespace catalogue {

enum class BufferBug { none, signals_when_empty };

template <class T, BufferBug bug = BufferBug::none>
class UnboundedBuffer {
 public:
  void push(T item) {
    const std::lock_guard lock(mutex_);
    // The text's first version signals only for the first item, which is enough for one consumer.
    if (bug != BufferBug::signals_when_empty || items_.empty()) filled_.notify_one();
    items_.push_back(std::move(item));
  }

  T take() {
    std::unique_lock lock(mutex_);
    while (items_.empty()) filled_.wait(lock);
    T item = std::move(items_.front());
    items_.pop_front();
    return item;
  }

 private:
  std::mutex mutex_;
  std::condition_variable filled_;
  std::list<T> items_;
};

}  // namespace catalogue
