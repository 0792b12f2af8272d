// A binary tree of Peterson locks, climbed from a leaf. From section 2.2 of Hesselink's Concurrent
// Programming.
#pragma once

#include <vector>

#include "peterson.hpp"

namespace catalogue {

class TournamentLock {
 public:
  explicit TournamentLock(int threads) : threads_(threads), matches_(threads) {}

  void lock(int me) {
    for (int node = leaf(me); node != root; node /= 2) matches_[node / 2].lock(node % 2);
  }
  void unlock(int me) { descend_to(leaf(me)); }

 private:
  // Node n has the children 2n and 2n + 1.
  static constexpr int root = 1;
  int leaf(int me) const { return threads_ + me; }

  // From the root down: a thread let in lower down would otherwise take a side that is still in use.
  void descend_to(int node) {
    if (node == root) return;
    descend_to(node / 2);
    matches_[node / 2].unlock(node % 2);
  }

  int threads_;
  std::vector<PetersonLock<>> matches_;
};

}  // namespace catalogue
