// Locks made of nothing but loads and stores.
#include <snag/snag.hpp>

#include "../support/ghost_labels.hpp"
#include "lamport_fast.hpp"
#include "peterson.hpp"
#include "peterson_bugs.hpp"
#include "tournament.hpp"
#include "tsay.hpp"

using namespace catalogue;
using snag::Failure;

namespace {

struct LabelledPeterson : PetersonLock<GhostLabels> {
  bool j0(int p) const { return active_[p] == labels_.is_in(p, 12, 15); }
  bool j1(int p) const { return !(labels_.is_at(p, 13) && labels_.is_at(1 - p, 14)) || last_ == p; }
};

}  // namespace

SNAG_LOCK_WITH("lock/peterson", LabelledPeterson, t) {
  t.invariant("J0: active[p] exactly when p is in 12..15",
              [](auto& lock) { return lock.j0(0) && lock.j0(1); });
  t.invariant("J1: p at 13 and q at 14 imply last = p", [](auto& lock) { return lock.j1(0) && lock.j1(1); });
  // The text counts ten rounds, with line 13 as one action. Here it is two loads and a yield.
  t.operation("lock").within_rounds(30).starvation_free();
  t.benchmark<PetersonLock<>>();
}
SNAG_LOCK_WITH("bugs/peterson-polite", PolitePeterson, t) { t.expect(Failure::livelock); }
SNAG_LOCK_WITH("bugs/peterson-turn-only", TurnOnlyPeterson, t) { t.expect(Failure::livelock); }
SNAG_LOCK_WITH("bugs/peterson-swapped", SwappedPeterson, t) { t.expect(Failure::invariant); }
SNAG_LOCK_WITH("bugs/peterson-acq-rel", AcquireReleasePeterson, t) { t.expect(Failure::invariant); }

SNAG_LOCK_WITH("lock/tsay", TsayLock, t) { t.operation("lock").within_rounds(30).starvation_free(); }
SNAG_LOCK_WITH("lock/tournament", TournamentLock, t) { t.operation("lock").starvation_free(); }

SNAG_LOCK("lock/lamport-fast", LamportFastLock<>);
SNAG_LOCK_WITH("bugs/lamport-fast-no-wait", LamportFastLock<LamportBug::no_wait>, t) {
  t.expect(Failure::invariant);
}
