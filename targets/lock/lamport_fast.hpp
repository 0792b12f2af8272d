// Leslie Lamport's fast mutual exclusion (1987): seven accesses when nobody else wants the lock.
#pragma once

#include <atomic>
#include <vector>

#include "../support/await.hpp"

namespace catalogue {

enum class LamportBug { none, no_wait };

template <LamportBug bug = LamportBug::none>
class LamportFastLock {
 public:
  explicit LamportFastLock(int threads) : b_(threads) {}

  void lock(int me) {
    while (!attempt(me)) await([this] { return y_.load(std::memory_order_relaxed) == nobody; });
  }

  void unlock(int me) {
    y_.store(nobody, std::memory_order_release);
    b_[me].store(false, std::memory_order_release);
  }

 private:
  static constexpr int nobody = -1;

  bool attempt(int me) {
    b_[me].store(true, std::memory_order_seq_cst);
    x_.store(me, std::memory_order_seq_cst);
    if (y_.load(std::memory_order_seq_cst) != nobody) {
      b_[me].store(false, std::memory_order_release);
      return false;
    }
    y_.store(me, std::memory_order_seq_cst);
    if (x_.load(std::memory_order_seq_cst) == me) return true;

    // Contention. Once the others have settled, the last thread to have written y wins.
    b_[me].store(false, std::memory_order_release);
    if constexpr (bug != LamportBug::no_wait) {
      for (const auto& trying : b_) await([&] { return !trying.load(std::memory_order_seq_cst); });
    }
    return y_.load(std::memory_order_relaxed) == me;  // The loads of b have acquired every rival's store.
  }

  std::atomic<int> x_{nobody};
  std::atomic<int> y_{nobody};
  std::vector<std::atomic<bool>> b_;
};

}  // namespace catalogue
