// TryL in Wim Hesselink's Trylock (2021): a try-lock from loads and stores, after Lamport's fast lock.
// Lines are numbered as the invariants of section 5.2 use them.
#pragma once

#include <atomic>
#include <vector>

#include "../support/await.hpp"
#include "../support/labels.hpp"

namespace catalogue {

enum class TryLBug { none, no_first_test, no_disjunct };

template <TryLBug bug = TryLBug::none, class Labels = NoLabels>
class TryL {
 public:
  explicit TryL(int threads) : threads_(threads), bb_(threads) {}

  bool try_lock(int p) {
    if (bug != TryLBug::no_first_test && y_.load(std::memory_order_relaxed) != nobody) return false;
    bb_[p].store(true, std::memory_order_seq_cst);
    labels_.at(p, 24);
    x_.store(p, std::memory_order_seq_cst);
    labels_.at(p, 25);
    if (y_.load(std::memory_order_seq_cst) != nobody) {
      labels_.at(p, 26);
      bb_[p].store(false, std::memory_order_release);
      labels_.at(p, 20);
      return false;
    }
    labels_.at(p, 27);
    y_.store(p, std::memory_order_seq_cst);
    labels_.at(p, 28);
    const bool won = x_.load(std::memory_order_seq_cst) == p || outlast_the_others(p);
    labels_.at(p, won ? 33 : 20);
    return won;
  }

  void unlock(int p) {
    y_.store(nobody, std::memory_order_release);
    labels_.at(p, 35);
    bb_[p].store(false, std::memory_order_release);
    labels_.at(p, 20);
  }

 protected:
  static constexpr int nobody = -1;

  bool outlast_the_others(int p) {
    // A stale "yes" only prolongs the loop, whose loads of bb acquire every rival's store to y.
    const auto still_last = [&] { return y_.load(std::memory_order_relaxed) == p; };
    labels_.at(p, 29);
    bb_[p].store(false, std::memory_order_release);
    for (int kk = 0; kk < threads_; ++kk) {
      labels_.at(p, 30, kk);
      if (!still_last()) break;
      labels_.at(p, 31, kk);
      await([&] {
        return !bb_[kk].load(std::memory_order_seq_cst) || (bug != TryLBug::no_disjunct && !still_last());
      });
    }
    labels_.at(p, 32);
    return still_last();
  }

  int threads_;
  std::atomic<int> x_{nobody};
  std::atomic<int> y_{nobody};
  std::vector<std::atomic<bool>> bb_;
  [[no_unique_address]] Labels labels_;
};

}  // namespace catalogue
