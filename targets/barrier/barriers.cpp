#include <snag/snag.hpp>

#include "active.hpp"
#include "condvar.hpp"
#include "rounds.hpp"
#include "split_semaphore.hpp"
#include "tags.hpp"

using namespace catalogue;
using snag::Failure;

namespace {

class WatchedActiveBarrier {
 public:
  explicit WatchedActiveBarrier(int threads) : barrier_(threads), threads_(threads) {}

  void arrive_and_wait(int me) {
    const long long round = (++arrivals_ + threads_ - 1) / threads_;
    barrier_.arrive_and_wait(me, [&] {
      ++acts_;
      snag::require(arrivals_ == acts_ * threads_, "the action ran before all had arrived");
    });
    snag::require(acts_ == round, "a thread left before the action had run");
  }

 private:
  ActiveBarrier barrier_;
  int threads_;
  snag::Ghost arrivals_;
  long long acts_ = 0;
};

struct InspectedSplitSemaphore : SplitSemaphoreBarrier {
  using SplitSemaphoreBarrier::SplitSemaphoreBarrier;
  bool kfg() const { return entry_.value() + exit_.value() <= 1; }
  bool k2() const { return entry_.value() == 0 || arrived_ < threads_; }
  bool k3() const { return exit_.value() == 0 || arrived_ > 0; }
};

}  // namespace

SNAG_OBJECT("barrier/tags", Rounds<TagBarrier<>>, t) { describe_barrier(t); }

SNAG_OBJECT("bugs/barrier-tags-mod-2", Rounds<TagBarrier<2>>, t) {
  describe_barrier(t);
  t.expect(Failure::livelock);
}

SNAG_OBJECT("bugs/barrier-tags-equal", Rounds<TagBarrier<3, TagsBug::waits_for_equal>>, t) {
  describe_barrier(t);
  t.expect(Failure::livelock);
}

SNAG_OBJECT("barrier/active", Rounds<WatchedActiveBarrier>, t) { describe_barrier(t); }

SNAG_OBJECT("barrier/split-semaphore", Rounds<InspectedSplitSemaphore>, t) {
  describe_barrier(t);
  t.invariant("Kfg: mut + wait <= 1", [](auto& rounds) { return rounds.barrier.kfg(); });
  t.invariant("K2: mut = 1 implies atBar < N", [](auto& rounds) { return rounds.barrier.k2(); });
  t.invariant("K3: wait = 1 implies atBar > 0", [](auto& rounds) { return rounds.barrier.k3(); });
}

SNAG_OBJECT("bugs/barrier-semaphore", Rounds<HastySemaphoreBarrier>, t) {
  describe_barrier(t);
  t.expect(Failure::invariant);
}

SNAG_OBJECT("barrier/condvar", Rounds<CondvarBarrier<>>, t) { describe_barrier(t); }

SNAG_OBJECT("bugs/barrier-if-wait", Rounds<CondvarBarrier<CondvarBarrierBug::if_wait>>, t) {
  describe_barrier(t);
  t.expect(Failure::invariant);
}

SNAG_OBJECT("bugs/barrier-condvar-count", Rounds<CondvarBarrier<CondvarBarrierBug::waits_on_count>>, t) {
  describe_barrier(t);
  t.expect(Failure::deadlock);
}
