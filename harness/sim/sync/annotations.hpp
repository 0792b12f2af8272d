// Order that does not come from a primitive.
#pragma once

#include "harness/sim/sync/primitive.hpp"

namespace snag::sim {

/// Happens-before that the code declares, or that prebuilt code provides.
void release_through(Thread& thread, Address address);
void acquire_through(Thread& thread, Address address);
/// While the thread's sum is above zero, its plain accesses race with nothing.
void ignore_accesses(Thread& thread, int change);

}  // namespace snag::sim
