#include <atomic>
#include <shared_mutex>
#include <snag/snag.hpp>

#include "../lock/mcs.hpp"
#include "baton.hpp"
#include "condvar.hpp"

using namespace catalogue;

namespace {

// std::mutex can starve a thread all by itself. Over these two, which cannot, the algorithm is to blame.
constexpr int threads = 3;

class FairMutex {
 public:
  void lock() { queue_.lock(snag::thread_index()); }
  void unlock() { queue_.unlock(snag::thread_index()); }

 private:
  McsLock<> queue_{threads};
};

class FairCondition {
 public:
  void wait(std::unique_lock<FairMutex>& lock) {
    std::atomic<bool>& asleep = asleep_[snag::thread_index()];
    asleep = true;
    lock.unlock();
    await([&] { return !asleep; });
    lock.lock();
  }
  void notify_one() { notify_all(); }
  void notify_all() {
    for (std::atomic<bool>& asleep : asleep_) asleep = false;
  }

 private:
  std::atomic<bool> asleep_[threads] = {};
};

struct InspectedBaton : BatonRwLock {
  bool one_baton() const { return gate_.value() + reader_gate_.value() + writer_gate_.value() <= 1; }
  bool writers_first() const {
    return reader_gate_.value() == 0 || (willing_writers_ == 0 && willing_readers_ > active_readers_);
  }
  bool writer_alone() const {
    return writer_gate_.value() == 0 || (active_writers_ + active_readers_ == 0 && willing_writers_ > 0);
  }
};

}  // namespace

SNAG_LOCK("rwlock/std-shared-mutex", std::shared_mutex);

SNAG_LOCK("rwlock/condvar", CondvarRwLock<>);

SNAG_LOCK_WITH("bugs/rwlock-starves-writer", CondvarRwLock<FairMutex, FairCondition>, t) {
  t.operation("lock").starvation_free();
  t.scenario("lock | lock_shared | lock_shared").threads(2, threads).expect(snag::Failure::starvation);
}

SNAG_LOCK_WITH("rwlock/baton", InspectedBaton, t) {
  t.operations_per_thread(2);
  t.invariant("gs + br + bw <= 1", [](auto& lock) { return lock.one_baton(); });
  t.invariant("br = 1 implies nww = 0 and nwr > nar", [](auto& lock) { return lock.writers_first(); });
  t.invariant("bw = 1 implies naw + nar = 0 and nww > 0", [](auto& lock) { return lock.writer_alone(); });
}
