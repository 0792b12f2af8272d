#pragma once

#include <list>
#include <vector>

namespace catalogue {

/// Recycles nodes, oldest first, within each thread. No node is freed before the pool is, so a thread
/// may still read one that has been recycled.
template <class Node>
class NodePool {
 public:
  explicit NodePool(int threads) : threads_(threads) {}

  Node* take(int me) {
    auto& [owned, spare] = threads_[me];
    if (spare.empty()) return &owned.emplace_back();
    Node* const node = spare.front();
    spare.erase(spare.begin());
    return node;
  }

  void recycle(int me, Node* node) { threads_[me].spare.push_back(node); }

 private:
  struct Thread {
    std::list<Node> owned;
    std::vector<Node*> spare;
  };
  std::vector<Thread> threads_;
};

}  // namespace catalogue
