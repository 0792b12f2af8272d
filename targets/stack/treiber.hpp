// R. Kent Treiber's lock-free stack (1986), with hazard pointers.
#pragma once

#include <atomic>
#include <optional>
#include <utility>

#include "../support/hazard_pointers.hpp"

namespace catalogue {

template <class T, HazardBug bug = HazardBug::none>
class TreiberStack {
 public:
  explicit TreiberStack(int threads) : hazards_(threads) {}
  ~TreiberStack() {
    for (Node* node = top_.load(std::memory_order_relaxed); node;) delete std::exchange(node, node->next);
  }

  void push(int /*me*/, T value) {
    Node* const node = new Node{std::move(value), top_.load(std::memory_order_relaxed)};
    while (
        !top_.compare_exchange_weak(node->next, node, std::memory_order_release, std::memory_order_relaxed)) {
    }
  }

  std::optional<T> pop(int me) {
    // A protected node cannot be freed and pushed again, so an unchanged top has an unchanged next.
    while (Node* node = hazards_.protect(me, 0, top_)) {
      if (top_.compare_exchange_weak(node, node->next, std::memory_order_relaxed)) {
        T value = std::move(node->value);
        hazards_.clear(me);
        hazards_.retire(me, node);
        return value;
      }
    }
    return std::nullopt;
  }

 private:
  struct Node {
    T value;
    Node* next;
  };

  std::atomic<Node*> top_{nullptr};
  HazardPointers<Node, 1, bug> hazards_;
};

}  // namespace catalogue
