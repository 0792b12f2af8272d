// Locks that spin on a read-modify-write instruction. Each guards plain data, so a missing acquire or
// release is a data race.
#include <snag/snag.hpp>

#include "cas.hpp"
#include "clh.hpp"
#include "llsc.hpp"
#include "mcs.hpp"
#include "tas.hpp"
#include "ticket.hpp"
#include "ttas.hpp"

using namespace catalogue;
using snag::Failure;

SNAG_LOCK_WITH("lock/tas", TasLock, t) { t.strict_try(); }
SNAG_LOCK_WITH("bugs/bad-spin-lock", BadSpinLock, t) { t.expect(Failure::invariant); }

SNAG_LOCK("lock/ttas", TtasLock);
SNAG_LOCK("lock/cas", CasLock);

SNAG_LOCK("lock/llsc", LlscLock<>);
SNAG_LOCK_WITH("bugs/llsc-as-printed", LlscLock<LinkBug::never_cleared>, t) { t.expect(Failure::invariant); }

SNAG_LOCK_WITH("lock/ticket", TicketLock<>, t) { t.operation("lock").at_most_overtakes(0); }
SNAG_LOCK_WITH("bugs/ticket-relaxed-unlock", TicketLock<TicketBug::relaxed_unlock>, t) {
  t.expect(Failure::data_race);
}

SNAG_LOCK_WITH("lock/mcs", McsLock<>, t) { t.operation("lock").at_most_overtakes(0).starvation_free(); }
SNAG_LOCK_WITH("bugs/mcs-unlock-no-wait", McsLock<McsBug::unlock_does_not_wait>, t) {
  t.expect(Failure::livelock);
}

SNAG_LOCK_WITH("lock/clh", ClhLock, t) { t.operation("lock").at_most_overtakes(0).starvation_free(); }
