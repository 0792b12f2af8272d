// Google's absl::Mutex, from Debian's libabsl-dev: a prebuilt library, with its search for deadlocks left on.
#include <absl/synchronization/mutex.h>

#include <deque>
#include <snag/snag.hpp>

#include "../support/machine_code.hpp"

namespace {

class Mutex {
 public:
  void lock() { mutex_.Lock(); }
  bool try_lock() { return mutex_.TryLock(); }
  void unlock() { mutex_.Unlock(); }
  void lock_shared() { mutex_.ReaderLock(); }
  void unlock_shared() { mutex_.ReaderUnlock(); }

 private:
  absl::Mutex mutex_;
};

/// The thread that unlocks evaluates a waiter's condition, and hands the mutex on.
class ConditionalQueue {
 public:
  void push(int value) {
    const absl::MutexLock lock(&mutex_);
    values_.push_back(value);
  }
  int take() {
    const absl::MutexLock lock(&mutex_, absl::Condition(this, &ConditionalQueue::has_values));
    const int value = values_.front();
    values_.pop_front();
    return value;
  }

 private:
  [[nodiscard]] bool has_values() const { return !values_.empty(); }

  absl::Mutex mutex_;
  std::deque<int> values_;
};

}  // namespace

SNAG_LOCK_WITH("wild/abseil-mutex", Mutex, t) { catalogue::runs_machine_code(t.runs(1000)); }

SNAG_OBJECT("wild/abseil-conditions", ConditionalQueue, t) {
  catalogue::runs_machine_code(t.spec(snag::specs::queue).runs(1000));
  t.op("push", [](auto& queue, int value) { queue.push(value); });
  t.op("take", [](auto& queue) { return queue.take(); });
}
