// Reader-writer locks.
#pragma once

#include "harness/sim/sync/primitive.hpp"

namespace snag::sim {

int lock_rwlock(const Use& use, bool shared, Nanoseconds deadline, bool prefers_writers = false);
void unlock_rwlock(const Use& use);

}  // namespace snag::sim
