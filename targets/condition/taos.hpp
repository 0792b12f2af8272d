// The condition variable of DEC SRC's Taos, from Lampson's Formal Concurrency. A waiter notes the count
// of signals before it unlocks, and does not sleep if the count has moved.
#pragma once

#include <atomic>

#include "../support/kernel_queue.hpp"

namespace catalogue {

enum class TaosConditionBug { none, as_printed };

template <TaosConditionBug bug = TaosConditionBug::none>
class TaosCondition {
 public:
  template <class Mutex>
  void wait(Mutex& mutex) {
    const int signals = signals_;
    mutex.unlock();
    kernel_wait(signals);
    mutex.lock();
  }

  void signal() {
    if (announce()) KernelQueue::Call(queue_).schedule_first();
  }

  void broadcast() {
    if (!announce()) return;
    for (KernelQueue::Call kernel(queue_); kernel.schedule_first();) {
    }
  }

 private:
  /// Counts a signal, and says whether the kernel is needed.
  bool announce() {
    const int waits = waits_;
    ++signals_;
    return queue_.has_waiters() || waits != waits_;
  }

  void kernel_wait(int signals) {
    KernelQueue::Call kernel(queue_);
    ++waits_;
    if constexpr (bug == TaosConditionBug::as_printed) {
      // A whole signal fits after this test. It finds the queue empty and `waits_` at rest.
      if (signals != signals_) return;
      kernel.enqueue();
      kernel.deschedule();
    } else {
      // The repair is the order that the Taos mutex uses: queue first, then test.
      kernel.enqueue();
      signals == signals_ ? kernel.deschedule() : kernel.undo_enqueue();
    }
  }

  std::atomic<int> signals_{0};  // ecSig
  std::atomic<int> waits_{0};    // ecWait
  KernelQueue queue_;
};

}  // namespace catalogue
