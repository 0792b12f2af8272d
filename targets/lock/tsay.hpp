// Yih-Kuen Tsay's refinement of Peterson's lock (1998): a waiter watches one variable, not two.
// From section 2.4 of Hesselink's Concurrent Programming.
#pragma once

#include <atomic>

#include "../support/await.hpp"

namespace catalogue {

class TsayLock {
 public:
  static constexpr int max_threads = 2;

  void lock(int me) {
    const int other = 1 - me;
    active_[me].store(true, std::memory_order_seq_cst);
    last_.store(me, std::memory_order_seq_cst);
    if (active_[other].load(std::memory_order_seq_cst)) {
      await([&] { return last_.load(std::memory_order_acquire) == other; });
    }
  }

  void unlock(int me) {
    active_[me].store(false, std::memory_order_seq_cst);
    last_.store(me, std::memory_order_seq_cst);
  }

 private:
  std::atomic<bool> active_[2] = {false, false};
  std::atomic<int> last_{1};
};

}  // namespace catalogue
