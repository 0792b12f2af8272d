// Reader-writer locks.
#pragma once

#include "harness/sim/sync/primitive.hpp"

namespace snag::sim {

int lock_rwlock(Use use, bool shared, Nanoseconds deadline, bool prefers_writers = false);
void unlock_rwlock(Use use);

}  // namespace snag::sim
