#include "queue.hpp"

void Queue::push(int value) {
  const std::lock_guard lock(mutex_);
  items_.push_back(value);
}

std::optional<int> Queue::pop() {
  const std::lock_guard lock(mutex_);
  if (items_.empty()) return std::nullopt;
  const int value = items_.front();
  items_.pop_front();
  return value;
}

std::optional<int> Queue::hasty_pop() { return items_.empty() ? std::nullopt : pop(); }
