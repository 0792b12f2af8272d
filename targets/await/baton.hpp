// <await B then S> by Gregory Andrews's passing the baton: section 4.7 of Hesselink's Concurrent
// Programming. At most one of the semaphores is open, and whoever passed it last owns the state.
#pragma once

#include "../semaphore/semaphore.hpp"
#include "guards.hpp"

namespace catalogue {

template <class State>
class BatonRegion {
 public:
  template <class Command>
  void await(Guard<State> guard, Command command) {
    auto& queue = queues_.of(guard);
    atomically([&](State&) { ++queue.waiting; });
    queue.gate.acquire();
    --queue.waiting;
    command(state_);
    pass_baton();
  }

  template <class Command>
  void atomically(Command command) {
    entry_.acquire();
    command(state_);
    pass_baton();
  }

 private:
  void pass_baton() {
    auto* const ready = queues_.ready(state_);
    (ready ? ready->gate : entry_).release();
  }

  Semaphore entry_{1};
  GuardQueues<State, Semaphore> queues_;
  State state_{};
};

}  // namespace catalogue
