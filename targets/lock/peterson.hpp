// Gary Peterson's lock for two threads (1981), from loads and stores alone. Lines are numbered as in
// section 2.1 of Hesselink's Concurrent Programming.
#pragma once

#include <atomic>

#include "../support/await.hpp"
#include "../support/labels.hpp"

namespace catalogue {

template <class Labels = NoLabels>
class PetersonLock {
 public:
  static constexpr int max_threads = 2;

  void lock(int me) {
    const int other = 1 - me;
    active_[me].store(true, std::memory_order_seq_cst);
    labels_.at(me, 12);
    last_.store(me, std::memory_order_seq_cst);
    labels_.at(me, 13);
    await([&] {
      return !active_[other].load(std::memory_order_seq_cst) ||
             last_.load(std::memory_order_acquire) == other;
    });
    labels_.at(me, 14);
  }

  void unlock(int me) {
    active_[me].store(false, std::memory_order_release);
    labels_.at(me, 10);
  }

 protected:
  std::atomic<bool> active_[2] = {false, false};
  std::atomic<int> last_{0};
  [[no_unique_address]] Labels labels_;
};

}  // namespace catalogue
