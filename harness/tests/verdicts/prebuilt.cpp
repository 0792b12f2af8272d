// Debian's own builds of libraries that synchronise and allocate.
#include <absl/synchronization/mutex.h>
#include <absl/synchronization/notification.h>
#include <glog/logging.h>
#include <oneapi/tbb/concurrent_hash_map.h>
#include <oneapi/tbb/parallel_for.h>
#include <oneapi/tbb/scalable_allocator.h>
#include <urcu/urcu-memb.h>

#include "harness/tests/fixtures/support.hpp"

namespace {

void abseil_mutex(bool bug) {
  absl::Mutex mutex;
  int count = 0;
  twice([&] {
    bug ? mutex.ReaderLock() : mutex.Lock();
    ++count;
    bug ? mutex.ReaderUnlock() : mutex.Unlock();
  });
}
TWINS("abseil-mutex", data_race, abseil_mutex)

void abseil_condition(bool bug) {
  absl::Mutex mutex;
  absl::CondVar changed;
  bool is_ready = false;
  both(
      [&] {
        const absl::MutexLock lock(&mutex);
        if (bug || !is_ready) changed.Wait(&mutex);
      },
      [&] {
        const absl::MutexLock lock(&mutex);
        is_ready = true;
        changed.Signal();
      });
}
TWINS("abseil-condition", deadlock, abseil_condition)

void abseil_notification(bool bug) {
  absl::Notification done;
  int data = 0;
  both([&] { bug ? (done.Notify(), void(data = 1)) : (data = 1, done.Notify()); },
       [&] { done.WaitForNotification(), use(data + 0); });
}
TWINS("abseil-notification", data_race, abseil_notification)

void tbb_map(bool bug) {
  tbb::concurrent_hash_map<int, int> map;
  twice([&] {
    decltype(map)::accessor entry;
    map.insert(entry, 1);
    int& count = entry->second;
    if (bug) entry.release();
    ++count;
  });
}
TWINS("tbb-map", data_race, tbb_map)

/// A block that one thread frees may be the next that the other is given.
void scalable_allocator(bool bug) {
  std::atomic<int*> shared{nullptr};
  twice([&] {
    for (int round = 0; round < 2; ++round) {
      auto* own = static_cast<int*>(scalable_malloc(sizeof(int)));
      *own = round;
      int* other = shared.exchange(own, bug ? relaxed : seq_cst);
      if (other) use(*other + 0);
      scalable_free(other);
    }
  });
}
TWINS("tbb-scalable-allocator", data_race, scalable_allocator)

void grace_period(bool bug) {
  std::atomic<int*> shared{new int(1)};
  both(
      [&] {
        urcu_memb_register_thread();
        urcu_memb_read_lock();
        use(*shared.load(acquire) + 0);
        urcu_memb_read_unlock();
        urcu_memb_unregister_thread();
      },
      [&] {
        const int* old = shared.exchange(new int(2));
        if (!bug) urcu_memb_synchronize_rcu();
        delete old;
      });
}
TWINS("urcu", data_race, grace_period)

void logging(bool bug) {
  FLAGS_logtostderr = true;
  int count = 0;
  twice([&] { LOG(INFO) << (bug ? ++count : count); });
}
TWINS("glog", data_race, logging)

SNAG_TEST("pass/tbb-scheduler") {
  std::atomic<int> sum{0};
  tbb::parallel_for(0, 8, [&](int part) { sum += part; });
  assert(sum == 28);
}

}  // namespace
