// Lamport's clock applied to itself: the low part of a clock is a clock of one word fewer.
#pragma once

#include <atomic>

namespace catalogue {

template <long base, int words>
class ClockDigits;

template <long base>
class ClockDigits<base, 1> {
 public:
  static constexpr long range = base;

  void write(long time) { word_.store(time, std::memory_order_release); }
  long read() const { return word_.load(std::memory_order_acquire); }

 private:
  std::atomic<long> word_{0};
};

template <long base, int words>
class ClockDigits {
  using High = ClockDigits<base, 1>;
  using Low = ClockDigits<base, words - 1>;

 public:
  static constexpr long range = base * Low::range;

  void write(long time) {
    const bool carry = time % Low::range == 0;
    if (carry) hi2_.write(time / Low::range);
    lo_.write(time % Low::range);
    if (carry) hi1_.write(time / Low::range);
  }

  long read() const {
    const long hi_before = hi1_.read();
    const long lo = lo_.read();
    const long hi_after = hi2_.read();
    return hi_after * Low::range + (hi_before == hi_after ? lo : 0);
  }

 private:
  High hi1_;
  Low lo_;
  High hi2_;
};

/// One thread ticks; any may read. The top word grows past `base`, so the clock never wraps.
template <long base, int words>
class NWordClock {
 public:
  void tick() { digits_.write(++ticks_); }
  long read() const { return digits_.read(); }

 private:
  long ticks_ = 0;
  ClockDigits<base, words> digits_;
};

}  // namespace catalogue
