// Leslie Lamport's ring (1977): wait-free, for one producer and one consumer.
#pragma once

#include <array>
#include <atomic>
#include <cstddef>
#include <optional>
#include <utility>

namespace catalogue {

enum class RingBug { none, relaxed_publish };

template <class T, std::size_t capacity, RingBug bug = RingBug::none>
class SpscRing {
 public:
  bool try_push(T value) {
    const std::size_t pushed = pushed_.load(std::memory_order_relaxed);
    if (pushed - popped_.load(std::memory_order_acquire) == capacity) return false;
    slots_[pushed % capacity] = std::move(value);
    const auto order =
        bug == RingBug::relaxed_publish ? std::memory_order_relaxed : std::memory_order_release;
    pushed_.store(pushed + 1, order);
    return true;
  }

  std::optional<T> try_pop() {
    const std::size_t popped = popped_.load(std::memory_order_relaxed);
    if (pushed_.load(std::memory_order_acquire) == popped) return std::nullopt;
    T value = std::move(slots_[popped % capacity]);
    popped_.store(popped + 1, std::memory_order_release);
    return value;
  }

 private:
  std::array<T, capacity> slots_{};
  std::atomic<std::size_t> pushed_{0};
  std::atomic<std::size_t> popped_{0};
};

}  // namespace catalogue
