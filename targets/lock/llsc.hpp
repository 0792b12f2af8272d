// A spin lock from load-linked and store-conditional, as in Lampson's Formal Concurrency.
#pragma once

#include "../support/await.hpp"
#include "../support/linked_word.hpp"

namespace catalogue {

template <LinkBug bug = LinkBug::none>
class LlscLock {
 public:
  static constexpr int max_threads = LinkedWord<bug>::max_threads;

  void lock(int me) {
    await([this, me] {
      return state_.load_linked(me, std::memory_order_relaxed) == free &&
             state_.store_conditional(me, held, std::memory_order_acquire);
    });
  }
  void unlock(int /*me*/) { state_.store(free, std::memory_order_release); }

 private:
  enum State { free, held };
  LinkedWord<bug> state_;
};

}  // namespace catalogue
