// Condition variables.
#pragma once

#include "harness/sim/sync/mutex.hpp"

namespace snag::sim {

int wait_on_condition(const Use& use, Address mutex, MutexKind kind, Nanoseconds deadline);
void notify_condition(const Use& use, bool all);

}  // namespace snag::sim
