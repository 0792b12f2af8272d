// The queue lock of Craig (1993) and of Magnusson, Landin and Hagersten (1994): each waiter spins on
// the node ahead of it, and takes that node for its next turn.
#pragma once

#include <atomic>
#include <vector>

#include "../support/await.hpp"

namespace catalogue {

class ClhLock {
 public:
  explicit ClhLock(int threads) : nodes_(threads + 1), threads_(threads), tail_(&nodes_[threads]) {
    for (int me = 0; me < threads; ++me) threads_[me].mine = &nodes_[me];
  }

  void lock(int me) {
    Thread& self = threads_[me];
    self.mine->busy.store(true, std::memory_order_relaxed);
    self.ahead = tail_.exchange(self.mine, std::memory_order_acq_rel);
    await([&] { return !self.ahead->busy.load(std::memory_order_acquire); });
  }

  void unlock(int me) {
    Thread& self = threads_[me];
    self.mine->busy.store(false, std::memory_order_release);
    self.mine = self.ahead;
  }

 private:
  struct alignas(64) Node {
    std::atomic<bool> busy{false};
  };
  struct alignas(64) Thread {
    Node* mine = nullptr;
    Node* ahead = nullptr;
  };

  std::vector<Node> nodes_;
  std::vector<Thread> threads_;
  std::atomic<Node*> tail_;
};

}  // namespace catalogue
