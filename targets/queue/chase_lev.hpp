// David Chase and Yossi Lev's work-stealing deque (2005), with the fences of Lê, Pop, Cohen and Zappa
// Nardelli (2013). One owner works at the bottom; thieves take from the top.
#pragma once

#include <atomic>
#include <memory>
#include <optional>
#include <vector>

namespace catalogue {

enum class ChaseLevBug { none, no_fence };

template <class T, ChaseLevBug bug = ChaseLevBug::none>
class ChaseLevDeque {
 public:
  explicit ChaseLevDeque(long capacity) : owned_(std::make_unique<Ring>(capacity)), ring_(owned_.get()) {}

  void push(T value) {
    const long bottom = bottom_.load(std::memory_order_relaxed);
    const long top = top_.load(std::memory_order_acquire);
    if (bottom - top >= owned_->size()) grow(top, bottom);
    owned_->put(bottom, value);
    std::atomic_thread_fence(std::memory_order_release);
    bottom_.store(bottom + 1, std::memory_order_relaxed);
  }

  std::optional<T> pop() {
    const long last = bottom_.load(std::memory_order_relaxed) - 1;
    bottom_.store(last, std::memory_order_relaxed);
    // With the fence in steal(): either the thief sees this claim, or the owner sees the thefts.
    if constexpr (bug != ChaseLevBug::no_fence) std::atomic_thread_fence(std::memory_order_seq_cst);
    const long top = top_.load(std::memory_order_relaxed);
    if (top < last) return owned_->get(last);
    const bool won = top == last && take_top(top);
    bottom_.store(last + 1, std::memory_order_relaxed);
    return won ? std::optional(owned_->get(last)) : std::nullopt;
  }

  std::optional<T> steal() {
    for (;;) {
      const long top = top_.load(std::memory_order_relaxed);
      std::atomic_thread_fence(std::memory_order_seq_cst);
      if (top >= bottom_.load(std::memory_order_acquire)) return std::nullopt;
      const T value = ring_.load(std::memory_order_acquire)->get(top);
      if (take_top(top)) return value;
    }
  }

 private:
  struct Ring {
    explicit Ring(long capacity) : slots(capacity) {}
    long size() const { return static_cast<long>(slots.size()); }
    T get(long index) const { return slots[index % size()].load(std::memory_order_relaxed); }
    void put(long index, T value) { slots[index % size()].store(value, std::memory_order_relaxed); }

    std::vector<std::atomic<T>> slots;
    std::unique_ptr<Ring> outgrown;  // A thief may still be reading it.
  };

  // Lê et al. make this seq_cst. With the stronger fences of C++20, it only has to hand the slot back to
  // push().
  bool take_top(long top) {
    return top_.compare_exchange_strong(top, top + 1, std::memory_order_release, std::memory_order_relaxed);
  }

  void grow(long top, long bottom) {
    auto larger = std::make_unique<Ring>(2 * owned_->size());
    for (long index = top; index < bottom; ++index) larger->put(index, owned_->get(index));
    larger->outgrown = std::move(owned_);
    owned_ = std::move(larger);
    ring_.store(owned_.get(), std::memory_order_release);
  }

  std::unique_ptr<Ring> owned_;  // The owner's copy of ring_.
  std::atomic<Ring*> ring_;
  std::atomic<long> top_{0};
  std::atomic<long> bottom_{0};
};

}  // namespace catalogue
