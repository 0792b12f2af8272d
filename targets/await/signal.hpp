// <await B then S> with a condition variable for each guard: section 5.7.2 of Hesselink's Concurrent
// Programming. Every command wakes at most one waiter.
#pragma once

#include <condition_variable>
#include <mutex>

#include "guards.hpp"

namespace catalogue {

template <class State>
class SignalRegion {
 public:
  template <class Command>
  void await(Guard<State> guard, Command command) {
    auto& queue = queues_.of(guard);
    std::unique_lock lock(mutex_);
    while (!guard(state_)) {
      ++queue.waiting;
      queue.gate.wait(lock);
      --queue.waiting;
    }
    command(state_);
    if (auto* ready = queues_.ready(state_)) ready->gate.notify_one();
  }

 private:
  std::mutex mutex_;
  GuardQueues<State, std::condition_variable> queues_;
  State state_{};
};

}  // namespace catalogue
