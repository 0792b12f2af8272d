// SafeStack, a lock-free free list whose bug Dmitry Vyukov posted to the CHESS forum as a challenge for
// testing tools. Two threads can be given the same item, but only after five preemptions.
#pragma once

#include <array>
#include <atomic>
#include <optional>
#include <thread>

namespace catalogue {

/// Hands out the numbers below `size`, and always keeps one back.
template <int size>
class SafeStack {
 public:
  SafeStack() {
    for (int item = 0; item < size; ++item) next_[item] = item + 1 < size ? item + 1 : none;
  }

  std::optional<int> pop() {
    while (count_ > 1) {
      const int item = head_;
      // Taking the link is meant to lock the item against other poppers, and so to prevent ABA.
      const int next = next_[item].exchange(none);
      if (next == none) {
        std::this_thread::yield();
      } else if (int expected = item; head_.compare_exchange_strong(expected, next)) {
        --count_;
        return item;
      } else {
        next_[item].exchange(next);
      }
    }
    return std::nullopt;
  }

  void push(int item) {
    int head = head_;
    do {
      next_[item] = head;
    } while (!head_.compare_exchange_strong(head, item));
    ++count_;
  }

 private:
  static constexpr int none = -1;

  std::array<std::atomic<int>, size> next_;
  std::atomic<int> head_{0};
  std::atomic<int> count_{size};
};

}  // namespace catalogue
