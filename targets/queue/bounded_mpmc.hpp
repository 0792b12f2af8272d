// Dmitry Vyukov's bounded queue for many producers and consumers. A thread that has claimed a cell and
// not yet finished with it makes the queue look empty, or full, to the others.
#pragma once

#include <array>
#include <atomic>
#include <cstdint>
#include <optional>
#include <utility>

namespace catalogue {

template <class T, int capacity>
class BoundedMpmcQueue {
  static_assert(capacity >= 2, "with one cell, full and free have the same sequence number");

 public:
  BoundedMpmcQueue() {
    for (int i = 0; i < capacity; ++i) cells_[i].sequence.store(i, std::memory_order_relaxed);
  }

  bool try_push(T value) {
    const std::optional<Position> position = claim(pushes_, 0);
    if (!position) return false;
    Cell& cell = cells_[*position % capacity];
    cell.value = std::move(value);
    cell.sequence.store(*position + 1, std::memory_order_release);
    return true;
  }

  std::optional<T> try_pop() {
    const std::optional<Position> position = claim(pops_, 1);
    if (!position) return std::nullopt;
    Cell& cell = cells_[*position % capacity];
    T value = std::move(cell.value);
    cell.sequence.store(*position + capacity, std::memory_order_release);
    return value;
  }

 private:
  using Position = std::uint64_t;

  /// The cell for position p is free when its sequence is p, and full when it is p + 1.
  struct Cell {
    std::atomic<Position> sequence;
    T value{};
  };

  std::optional<Position> claim(std::atomic<Position>& next, Position offset) {
    for (Position position = next.load(std::memory_order_relaxed);;) {
      const Position sequence = cells_[position % capacity].sequence.load(std::memory_order_acquire);
      if (sequence < position + offset) return std::nullopt;
      if (sequence > position + offset) {
        position = next.load(std::memory_order_relaxed);
      } else if (next.compare_exchange_weak(position, position + 1, std::memory_order_relaxed)) {
        return position;
      }
    }
  }

  std::array<Cell, capacity> cells_;
  std::atomic<Position> pushes_{0};
  std::atomic<Position> pops_{0};
};

}  // namespace catalogue
