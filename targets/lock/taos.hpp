// The mutex of DEC SRC's Taos, from Lampson's Formal Concurrency. Without contention it stays out of
// the kernel.
#pragma once

#include <atomic>

#include "../support/kernel_queue.hpp"

namespace catalogue {

enum class TaosMutexBug { none, test_before_queue };

template <TaosMutexBug bug = TaosMutexBug::none>
class TaosMutex {
 public:
  void lock() {
    while (held_.exchange(true, std::memory_order_acquire)) kernel_queue();
  }

  // Writes the lock and then reads the queue, where kernel_queue() does the opposite.
  void unlock() {
    held_.store(false, std::memory_order_seq_cst);
    if (queue_.has_waiters()) KernelQueue::Call(queue_).schedule_first();
  }

 private:
  bool is_held() const { return held_.load(std::memory_order_seq_cst); }

  void kernel_queue() {
    KernelQueue::Call kernel(queue_);
    if constexpr (bug == TaosMutexBug::test_before_queue) {
      if (!is_held()) return;
      kernel.enqueue();
      kernel.deschedule();
    } else {
      kernel.enqueue();
      is_held() ? kernel.deschedule() : kernel.undo_enqueue();
    }
  }

  std::atomic<bool> held_{false};
  KernelQueue queue_;
};

}  // namespace catalogue
