// Treiber's stack with a node pool in place of hazard pointers. No access is invalid and none races,
// yet it is wrong: this is the ABA problem.
#pragma once

#include <atomic>
#include <optional>

#include "../support/node_pool.hpp"

namespace catalogue {

class RecyclingStack {
 public:
  explicit RecyclingStack(int threads) : pool_(threads) {}

  void push(int me, int value) {
    Node* const node = pool_.take(me);
    node->value = value;
    Node* top = top_;
    do {
      node->next = top;
    } while (!top_.compare_exchange_strong(top, node));
  }

  std::optional<int> pop(int me) {
    for (Node* node = top_; node;) {
      Node* const next = node->next;
      // The bug: by now `node` may have been popped and pushed again, above a different `next`.
      if (top_.compare_exchange_strong(node, next)) {
        pool_.recycle(me, node);
        return node->value;
      }
    }
    return std::nullopt;
  }

 private:
  struct Node {
    std::atomic<int> value;
    std::atomic<Node*> next;
  };

  std::atomic<Node*> top_{nullptr};
  NodePool<Node> pool_;
};

}  // namespace catalogue
