// <await B then S> from one mutex and one condition variable: section 5.7.1 of Hesselink's Concurrent
// Programming. Every command wakes every waiter.
#pragma once

#include <condition_variable>
#include <mutex>

namespace catalogue {

template <class State>
class BroadcastRegion {
 public:
  /// Waits until guard(state), then runs command(state) before any other thread can.
  template <class Guard, class Command>
  void await(Guard guard, Command command) {
    std::unique_lock lock(mutex_);
    while (!guard(state())) changed_.wait(lock);
    command(state_);
    changed_.notify_all();
  }

  template <class Guard>
  void await(Guard guard) {
    std::unique_lock lock(mutex_);
    while (!guard(state())) changed_.wait(lock);
  }

  template <class Command>
  void atomically(Command command) {
    await([](const State&) { return true; }, command);
  }

  /// Outside the class, for invariants only: it takes no lock.
  const State& state() const { return state_; }

 private:
  std::mutex mutex_;
  std::condition_variable changed_;
  State state_{};
};

}  // namespace catalogue
