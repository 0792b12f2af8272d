// Maged Michael's hazard pointers (2004), for a fixed set of threads.
#pragma once

#include <array>
#include <atomic>
#include <vector>

namespace catalogue {

enum class HazardBug { none, no_fence };

template <class Node, int slots, HazardBug bug = HazardBug::none>
class HazardPointers {
 public:
  explicit HazardPointers(int threads) : threads_(threads) {}
  ~HazardPointers() {
    for (const Thread& thread : threads_) {
      for (Node* node : thread.retired) delete node;
    }
  }

  /// Reads `source`. The node stays alive until the slot is used again or cleared, provided that
  /// nodes are retired only once `source` no longer leads to them.
  Node* protect(int me, int slot, const std::atomic<Node*>& source) {
    for (Node* node = source.load(std::memory_order_relaxed);;) {
      threads_[me].hazards[slot].store(node, std::memory_order_release);
      // With the fence in retire(): either that scan sees this hazard, or this load sees the node gone.
      if constexpr (bug != HazardBug::no_fence) std::atomic_thread_fence(std::memory_order_seq_cst);
      Node* const current = source.load(std::memory_order_acquire);
      if (current == node) return current;
      node = current;
    }
  }

  void clear(int me) {
    for (auto& hazard : threads_[me].hazards) hazard.store(nullptr, std::memory_order_release);
  }

  /// Deletes the node once nobody protects it. Production code scans in batches; scanning every time
  /// lets a short test reach the deletion.
  void retire(int me, Node* unlinked) {
    std::vector<Node*>& retired = threads_[me].retired;
    retired.push_back(unlinked);
    std::atomic_thread_fence(std::memory_order_seq_cst);
    std::erase_if(retired, [this](Node* node) {
      if (is_protected(node)) return false;
      delete node;
      return true;
    });
  }

 private:
  struct Thread {
    std::array<std::atomic<Node*>, slots> hazards{};
    std::vector<Node*> retired;
  };

  bool is_protected(const Node* node) const {
    for (const Thread& thread : threads_) {
      for (const auto& hazard : thread.hazards) {
        if (hazard.load(std::memory_order_acquire) == node) return true;
      }
    }
    return false;
  }

  std::vector<Thread> threads_;
};

}  // namespace catalogue
