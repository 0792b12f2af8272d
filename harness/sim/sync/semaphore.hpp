// POSIX semaphores.
#pragma once

#include "harness/sim/sync/primitive.hpp"

namespace snag::sim {

/// The count lives in the semaphore's own memory, so that it lasts from a static initialiser.
int acquire_semaphore(const Use& use, unsigned& count, Nanoseconds deadline);
int release_semaphore(const Use& use, unsigned& count);

}  // namespace snag::sim
