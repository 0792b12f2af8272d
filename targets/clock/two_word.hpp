// Leslie Lamport's wait-free clock (1990), from Lampson's Formal Concurrency. The high word is kept
// twice, and a reader visits the words in the opposite order to the one thread that ticks.
#pragma once

#include <atomic>

namespace catalogue {

enum class ClockBug { none, same_order, relaxed };

template <long base, ClockBug bug = ClockBug::none>
class TwoWordClock {
 public:
  void tick() {
    const long lo = (lo_.load(std::memory_order_relaxed) + 1) % base;
    if (lo != 0) return lo_.store(lo, unless_relaxed(std::memory_order_release));
    const long hi = hi1_.load(std::memory_order_relaxed) + 1;
    hi2_.store(hi, std::memory_order_relaxed);
    lo_.store(0, unless_relaxed(std::memory_order_release));
    hi1_.store(hi, unless_relaxed(std::memory_order_release));
  }

  long read() const {
    const auto& first = bug == ClockBug::same_order ? hi2_ : hi1_;
    const auto& last = bug == ClockBug::same_order ? hi1_ : hi2_;
    const long hi_before = first.load(unless_relaxed(std::memory_order_acquire));
    const long lo = lo_.load(unless_relaxed(std::memory_order_acquire));
    const long hi_after = last.load(std::memory_order_relaxed);
    // If they differ there was a carry, and at that moment the low word was zero.
    return hi_after * base + (hi_before == hi_after ? lo : 0);
  }

 private:
  static std::memory_order unless_relaxed(std::memory_order order) {
    return bug == ClockBug::relaxed ? std::memory_order_relaxed : order;
  }

  std::atomic<long> hi1_{0};
  std::atomic<long> lo_{0};
  std::atomic<long> hi2_{0};
};

/// Keeps the high word once, so a read can pair it with the low word from the other side of a carry.
template <long base>
class NaiveClock {
 public:
  void tick() {
    const long lo = (lo_ + 1) % base;
    lo_ = lo;
    if (lo == 0) ++hi_;
  }

  long read() const {
    const long hi = hi_;
    return hi * base + lo_;
  }

 private:
  std::atomic<long> hi_{0};
  std::atomic<long> lo_{0};
};

}  // namespace catalogue
