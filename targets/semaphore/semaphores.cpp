#include <snag/snag.hpp>

#include "monitor.hpp"
#include "queuing.hpp"
#include "semaphore.hpp"

using namespace catalogue;

namespace {

void describe_semaphore(auto& t) {
  constexpr int permits = 2;
  t.spec(snag::specs::semaphore.with_capacity(permits)).threads(3, 4).operations_per_thread(2);
  t.construct(permits);
  t.op("acquire", [](auto& semaphore) { semaphore.acquire(); }).then("release");
  t.op("release", [](auto& semaphore) { semaphore.release(); });
  t.invariant("SemI: s >= 0", [](auto& semaphore) { return semaphore.value() >= 0; });
}

}  // namespace

SNAG_LOCK("lock/semaphore", SemaphoreLock);

SNAG_OBJECT("semaphore/condvar", Semaphore, t) { describe_semaphore(t); }
SNAG_OBJECT("semaphore/monitor", MonitorSemaphore, t) { describe_semaphore(t); }

SNAG_OBJECT("semaphore/queuing", QueuingSemaphore, t) {
  describe_semaphore(t);
  t.invariant("a thread is queued only while s = 0",
              [](auto& s) { return s.waiting() == 0 || s.value() == 0; });
}
