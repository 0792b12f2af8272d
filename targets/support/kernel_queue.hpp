// What the Taos mutex and condition need from their kernel: a queue of threads, a lock to guard it,
// and a scheduler. A std::mutex stands in for the kernel's spin lock.
#pragma once

#include <atomic>
#include <condition_variable>
#include <mutex>
#include <vector>

namespace catalogue {

class KernelQueue {
 public:
  /// One thread's stay in the kernel. It holds the kernel's lock except while it is descheduled.
  class Call {
   public:
    explicit Call(KernelQueue& queue) : queue_(queue), lock_(queue.mutex_) {}

    void enqueue() {
      queue_.waiting_.push_back(this);
      queue_.publish();
    }
    void undo_enqueue() {
      queue_.waiting_.pop_back();
      queue_.publish();
    }
    void deschedule() {
      wake_.wait(lock_, [this] { return scheduled_; });
    }

    /// Schedules the thread at the head of the queue, if there is one.
    bool schedule_first() {
      if (queue_.waiting_.empty()) return false;
      Call& first = *queue_.waiting_.front();
      queue_.waiting_.erase(queue_.waiting_.begin());
      queue_.publish();
      first.scheduled_ = true;
      first.wake_.notify_one();
      return true;
    }

   private:
    KernelQueue& queue_;
    std::unique_lock<std::mutex> lock_;
    std::condition_variable wake_;
    bool scheduled_ = false;
  };

  /// The one thing that user code may ask without entering the kernel.
  bool has_waiters() const { return has_waiters_.load(std::memory_order_seq_cst); }

 private:
  void publish() { has_waiters_.store(!waiting_.empty(), std::memory_order_seq_cst); }

  std::mutex mutex_;
  std::vector<Call*> waiting_;
  std::atomic<bool> has_waiters_{false};
};

}  // namespace catalogue
