// POSIX barriers.
#pragma once

#include "harness/sim/sync/primitive.hpp"

namespace snag::sim {

/// True for one thread of each round.
bool wait_at_barrier(const Use& use, unsigned parties);

}  // namespace snag::sim
