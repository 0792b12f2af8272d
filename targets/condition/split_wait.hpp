// Exercise 1 of section 5.2 of Hesselink's Concurrent Programming: why wait must unlock and join the
// queue in one atomic step.
#pragma once

#include "../support/kernel_queue.hpp"

namespace catalogue {

class SplitWaitCondition {
 public:
  template <class Mutex>
  void wait(Mutex& mutex) {
    mutex.unlock();  // The bug: this belongs inside the block, where no signal can follow it closely.
    {
      KernelQueue::Call kernel(queue_);
      kernel.enqueue();
      kernel.deschedule();
    }
    mutex.lock();
  }

  void signal() { KernelQueue::Call(queue_).schedule_first(); }

  void broadcast() {
    for (KernelQueue::Call kernel(queue_); kernel.schedule_first();) {
    }
  }

 private:
  KernelQueue queue_;
};

}  // namespace catalogue
