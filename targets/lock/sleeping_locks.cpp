// Locks whose waiters sleep. A lost wake-up shows as a deadlock.
#include <mutex>
#include <snag/snag.hpp>

#include "futex.hpp"
#include "taos.hpp"

using namespace catalogue;
using snag::Failure;

SNAG_LOCK("lock/std-mutex", std::mutex);

SNAG_LOCK("lock/futex", FutexLock<>);
SNAG_LOCK_WITH("bugs/futex-lost-wake", FutexLock<FutexBug::forgets_other_sleepers>, t) {
  t.expect(Failure::deadlock);
}

SNAG_LOCK("lock/taos", TaosMutex<>);
SNAG_LOCK_WITH("bugs/taos-test-before-queue", TaosMutex<TaosMutexBug::test_before_queue>, t) {
  t.expect(Failure::deadlock);
}
