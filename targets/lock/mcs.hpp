// Mellor-Crummey and Scott's queue lock (1991): each waiter spins on its own node.
#pragma once

#include <atomic>
#include <vector>

#include "../support/await.hpp"

namespace catalogue {

enum class McsBug { none, unlock_does_not_wait };

template <McsBug bug = McsBug::none>
class McsLock {
 public:
  explicit McsLock(int threads) : nodes_(threads) {}

  void lock(int me) {
    Node& mine = nodes_[me];
    mine.next.store(nullptr, std::memory_order_relaxed);
    Node* const ahead = tail_.exchange(&mine, std::memory_order_acq_rel);
    if (!ahead) return;
    mine.waiting.store(true, std::memory_order_relaxed);
    ahead->next.store(&mine, std::memory_order_release);
    await([&] { return !mine.waiting.load(std::memory_order_acquire); });
  }

  void unlock(int me) {
    Node& mine = nodes_[me];
    if (!mine.next.load(std::memory_order_relaxed)) {
      Node* last = &mine;
      if (tail_.compare_exchange_strong(last, nullptr, std::memory_order_release, std::memory_order_relaxed))
        return;
      // Someone has joined the queue and is about to say so.
      if constexpr (bug == McsBug::unlock_does_not_wait) return;
      await([&] { return mine.next.load(std::memory_order_relaxed) != nullptr; });
    }
    Node* const behind = mine.next.load(std::memory_order_acquire);
    behind->waiting.store(false, std::memory_order_release);
  }

 private:
  struct alignas(64) Node {
    std::atomic<Node*> next{nullptr};
    std::atomic<bool> waiting{false};
  };

  std::vector<Node> nodes_;
  std::atomic<Node*> tail_{nullptr};
};

}  // namespace catalogue
