// The barrier of section 5.6 of Hesselink's Concurrent Programming.
#pragma once

#include <condition_variable>
#include <mutex>

namespace catalogue {

enum class CondvarBarrierBug { none, if_wait, waits_on_count };

template <CondvarBarrierBug bug = CondvarBarrierBug::none>
class CondvarBarrier {
 public:
  explicit CondvarBarrier(int threads) : threads_(threads) {}

  void arrive_and_wait(int /*me*/) {
    std::unique_lock lock(mutex_);
    if (++arrived_ == threads_) {
      arrived_ = 0;
      toggle_ = !toggle_;
      opened_.notify_all();
    } else if (bug == CondvarBarrierBug::if_wait) {
      opened_.wait(lock);  // A spurious wake-up lets it through.
    } else if (bug == CondvarBarrierBug::waits_on_count) {
      while (arrived_ < threads_) opened_.wait(lock);  // The count is reset before it can look.
    } else {
      const bool own = toggle_;
      while (own == toggle_) opened_.wait(lock);
    }
  }

 private:
  std::mutex mutex_;
  std::condition_variable opened_;
  int threads_;
  int arrived_ = 0;
  bool toggle_ = false;
};

}  // namespace catalogue
