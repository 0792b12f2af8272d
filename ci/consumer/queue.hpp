#pragma once

#include <deque>
#include <mutex>
#include <optional>

class Queue {
 public:
  void push(int value);
  std::optional<int> pop();
  /// The bug: it looks before it locks.
  std::optional<int> hasty_pop();

 private:
  std::mutex mutex_;
  std::deque<int> items_;
};
