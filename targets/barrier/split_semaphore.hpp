// Barriers from semaphores: sections 4.3 and 4.4 of Hesselink's Concurrent Programming.
#pragma once

#include "../semaphore/semaphore.hpp"

namespace catalogue {

/// Threads come in one at a time, then leave one at a time. Nobody comes in while others are leaving.
class SplitSemaphoreBarrier {
 public:
  explicit SplitSemaphoreBarrier(int threads) : threads_(threads) {}

  void arrive_and_wait(int /*me*/) {
    entry_.acquire();
    (++arrived_ < threads_ ? entry_ : exit_).release();
    exit_.acquire();
    (--arrived_ > 0 ? exit_ : entry_).release();
  }

 protected:
  int threads_;
  int arrived_ = 0;
  Semaphore entry_{1}, exit_{0};  // mut, wait
};

/// The last thread releases all the others at once. A fast one can come round and take a slow one's permit.
struct HastySemaphoreBarrier : SplitSemaphoreBarrier {
  using SplitSemaphoreBarrier::SplitSemaphoreBarrier;

  void arrive_and_wait(int /*me*/) {
    entry_.acquire();
    if (++arrived_ < threads_) {
      entry_.release();
      exit_.acquire();
    } else {
      arrived_ = 0;
      for (int other = 1; other < threads_; ++other) exit_.release();
      entry_.release();
    }
  }
};

}  // namespace catalogue
