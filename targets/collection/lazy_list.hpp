// The lazy list of Heller, Herlihy, Luchangco, Moir, Scherer and Shavit (2005): a sorted set whose
// searches take no lock. Updates lock two nodes, then check that what the search saw still holds.
#pragma once

#include <atomic>
#include <climits>
#include <mutex>
#include <utility>

namespace catalogue {

enum class LazyListBug { none, no_validation };

/// Keys lie strictly between INT_MIN and INT_MAX. Erased nodes are freed with the list.
template <LazyListBug bug = LazyListBug::none>
class LazyList {
 public:
  ~LazyList() {
    for (Node* node = newest_.load(std::memory_order_relaxed); node;) delete std::exchange(node, node->older);
  }

  bool insert(int key) {
    return update(key, [&](Node& before, Node& at) {
      if (at.key == key) return false;
      Node* const node = new Node{key, &at};
      node->older = newest_.exchange(node, std::memory_order_relaxed);
      before.next.store(node, std::memory_order_release);
      return true;
    });
  }

  bool erase(int key) {
    return update(key, [&](Node& before, Node& at) {
      if (at.key != key) return false;
      at.erased.store(true, std::memory_order_relaxed);
      before.next.store(at.next.load(std::memory_order_relaxed), std::memory_order_release);
      return true;
    });
  }

  bool contains(int key) {
    const Node* const at = find(key).second;
    return at->key == key && !at->erased.load(std::memory_order_relaxed);
  }

 private:
  struct Node {
    const int key;
    std::atomic<Node*> next;
    std::atomic<bool> erased{false};
    std::mutex mutex;
    Node* older = nullptr;
  };

  /// The first node whose key is not below `key`, and the node before it.
  std::pair<Node*, Node*> find(int key) {
    for (Node* before = &head_;;) {
      Node* const at = before->next.load(std::memory_order_acquire);
      if (at->key >= key) return {before, at};
      before = at;
    }
  }

  template <class Change>
  bool update(int key, Change change) {
    for (;;) {
      const auto [before, at] = find(key);
      const std::lock_guard lock_before(before->mutex);
      const std::lock_guard lock_at(at->mutex);
      if (bug == LazyListBug::no_validation || still_adjacent(*before, *at)) return change(*before, *at);
    }
  }

  static bool still_adjacent(const Node& before, const Node& at) {
    return !before.erased.load(std::memory_order_relaxed) &&
           before.next.load(std::memory_order_relaxed) == &at;
  }

  Node tail_{INT_MAX, nullptr};
  Node head_{INT_MIN, &tail_};
  std::atomic<Node*> newest_{nullptr};
};

}  // namespace catalogue
