// Maged Michael and Michael Scott's lock-free queue (1996), with hazard pointers.
#pragma once

#include <atomic>
#include <optional>
#include <utility>

#include "../support/hazard_pointers.hpp"

namespace catalogue {

template <class T>
class MichaelScottQueue {
 public:
  explicit MichaelScottQueue(int threads) : MichaelScottQueue(threads, new Node{}) {}
  ~MichaelScottQueue() {
    for (Node* node = head_.load(std::memory_order_relaxed); node;) {
      delete std::exchange(node, node->next.load(std::memory_order_relaxed));
    }
  }

  void push(int me, T value) {
    Node* const node = new Node{std::move(value)};
    for (bool linked = false; !linked;) {
      Node* const last = hazards_.protect(me, 0, tail_);
      Node* next = nullptr;
      linked = last->next.compare_exchange_strong(next, node, std::memory_order_release,
                                                  std::memory_order_acquire);
      advance_tail(last, linked ? node : next);
    }
    hazards_.clear(me);
  }

  std::optional<T> pop(int me) {
    for (;;) {
      Node* dummy = hazards_.protect(me, 0, head_);
      Node* const first = hazards_.protect(me, 1, dummy->next);
      // A retired node keeps its link, so `first` is safe only if the head has not moved.
      if (head_.load(std::memory_order_relaxed) != dummy) continue;
      if (!first) {
        hazards_.clear(me);
        return std::nullopt;
      }
      // The tail must never be left on a retired node.
      if (tail_.load(std::memory_order_relaxed) == dummy) advance_tail(dummy, first);
      if (head_.compare_exchange_weak(dummy, first, std::memory_order_release, std::memory_order_relaxed)) {
        T value = std::move(first->value);
        hazards_.clear(me);
        hazards_.retire(me, dummy);
        return value;
      }
    }
  }

 private:
  struct Node {
    T value{};
    std::atomic<Node*> next{nullptr};
  };

  MichaelScottQueue(int threads, Node* dummy) : head_(dummy), tail_(dummy), hazards_(threads) {}

  // Failure means that another thread has done it.
  void advance_tail(Node* from, Node* to) {
    tail_.compare_exchange_strong(from, to, std::memory_order_release, std::memory_order_relaxed);
  }

  std::atomic<Node*> head_;
  std::atomic<Node*> tail_;
  HazardPointers<Node, 2> hazards_;
};

}  // namespace catalogue
