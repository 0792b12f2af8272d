// The three-state mutex of Ulrich Drepper's Futexes Are Tricky.
#pragma once

#include <linux/futex.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <atomic>

namespace catalogue {

enum class FutexBug { none, forgets_other_sleepers };

template <FutexBug bug = FutexBug::none>
class FutexLock {
 public:
  void lock() {
    if (take_uncontended()) return;
    while (state_.exchange(contended, std::memory_order_acquire) != free) {
      futex(FUTEX_WAIT_PRIVATE, contended);
      // A woken thread cannot know that it was the only sleeper, so it must leave the lock `contended`.
      if (bug == FutexBug::forgets_other_sleepers && take_uncontended()) return;
    }
  }

  void unlock() {
    if (state_.exchange(free, std::memory_order_release) == contended) futex(FUTEX_WAKE_PRIVATE, 1);
  }

 private:
  enum State : int { free, held, contended };

  bool take_uncontended() {
    State seen = free;
    return state_.compare_exchange_strong(seen, held, std::memory_order_acquire, std::memory_order_relaxed);
  }
  void futex(int operation, int value) { syscall(SYS_futex, &state_, operation, value, nullptr, nullptr, 0); }

  std::atomic<State> state_{free};
};

}  // namespace catalogue
