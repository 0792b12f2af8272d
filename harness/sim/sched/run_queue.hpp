// Which threads can run.
#pragma once

#include <boost/container/static_vector.hpp>
#include <span>

#include "harness/sim/sched/thread.hpp"

namespace snag::sim {

/// It never allocates, so an execution costs nothing to make.
using ThreadList = boost::container::static_vector<Thread*, max_threads>;

class RunQueue {
 public:
  [[nodiscard]] std::span<Task* const> runnable() const { return {runnable_.data(), runnable_.size()}; }
  [[nodiscard]] std::size_t size() const { return runnable_.size(); }
  /// Longest parked first.
  [[nodiscard]] const ThreadList& parked() const { return parked_; }
  /// While there is one, every other thread that could run is frozen.
  [[nodiscard]] Thread* unfrozen_thread() const { return unfrozen_thread_; }

  void add(Thread& thread) {
    if (unfrozen_thread_ && unfrozen_thread_ != &thread) [[unlikely]] {
      thread.state = Thread::State::frozen;
      return;
    }
    thread.state = Thread::State::runnable;
    thread.runnable = true;
    thread.slot = static_cast<int>(runnable_.size());
    runnable_.push_back(&thread);
  }
  void remove(Thread& thread, Thread::State state) {
    Task* last = runnable_[thread.slot] = runnable_.back();
    runnable_.pop_back();
    static_cast<Thread*>(last)->slot = thread.slot;
    thread.state = state;
    thread.runnable = false;
  }

  void park(Thread& thread) {
    remove(thread, Thread::State::parked);
    parked_.push_back(&thread);
  }
  void unpark_first() {
    add(*parked_.front());
    parked_.erase(parked_.begin());
  }
  void unpark_all() {
    for (Thread* thread : parked_) add(*thread);
    parked_.clear();
  }

  void freeze_all_but(Thread& thread, std::span<Thread> threads) {
    unfrozen_thread_ = &thread;
    unpark_all();
    for (Thread& other : threads) {
      if (other.runnable && &other != &thread) remove(other, Thread::State::frozen);
    }
  }
  void thaw(std::span<Thread> threads) {
    unfrozen_thread_ = nullptr;
    for (Thread& thread : threads) {
      if (thread.state == Thread::State::frozen) add(thread);
    }
  }

 private:
  Thread* unfrozen_thread_ = nullptr;
  boost::container::static_vector<Task*, max_threads> runnable_;
  ThreadList parked_;
};

}  // namespace snag::sim
