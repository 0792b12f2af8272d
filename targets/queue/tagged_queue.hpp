// Michael and Scott's queue as first published: nodes are recycled, and every pointer carries a count
// of its changes, so that a late compare-and-swap fails.
#pragma once

#include <atomic>
#include <cstdint>
#include <optional>

#include "../support/node_pool.hpp"

namespace catalogue {

enum class TagBug { none, restarts };

template <TagBug bug = TagBug::none>
class TaggedQueue {
 public:
  explicit TaggedQueue(int threads) : pool_(threads), head_(Link().to(pool_.take(0))), tail_(head_.load()) {}

  void push(int me, int value) {
    Node* const node = pool_.take(me);
    node->value = value;
    // A recycled node must keep counting: a slow thread may still take it for the last in the queue.
    node->next = bug == TagBug::restarts ? Link() : node->next.load().to(nullptr);
    for (;;) {
      const Link tail = tail_;
      const Link next = tail.node()->next;
      if (tail != tail_) continue;
      if (next.node()) {
        swing(tail_, tail, next.node());
      } else if (swing(tail.node()->next, next, node)) {
        swing(tail_, tail, node);
        return;
      }
    }
  }

  std::optional<int> pop(int me) {
    for (;;) {
      const Link head = head_;
      const Link tail = tail_;
      Node* const first = head.node()->next.load().node();
      if (head != head_) continue;
      if (!first) return std::nullopt;
      if (head.node() == tail.node()) {
        swing(tail_, tail, first);
      } else if (const int value = first->value; swing(head_, head, first)) {
        pool_.recycle(me, head.node());
        return value;
      }
    }
  }

 private:
  struct Node;

  /// A 48-bit address above a 16-bit tag.
  struct Link {
    Node* node() const { return reinterpret_cast<Node*>(bits >> 16); }
    Link to(Node* node) const {
      return {reinterpret_cast<std::uint64_t>(node) << 16 | ((bits + 1) & 0xffff)};
    }
    bool operator==(const Link&) const = default;
    std::uint64_t bits = 0;
  };

  struct Node {
    std::atomic<int> value;
    std::atomic<Link> next;
  };

  static bool swing(std::atomic<Link>& link, Link seen, Node* node) {
    return link.compare_exchange_strong(seen, seen.to(node));
  }

  NodePool<Node> pool_;
  std::atomic<Link> head_;
  std::atomic<Link> tail_;
};

}  // namespace catalogue
