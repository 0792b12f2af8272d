#pragma once

#include "harness/core/bench_messages.hpp"
#include "snag/detail/settings.hpp"

namespace snag::bench {

/// Runs real threads on a fresh lock. It never returns if the lock deadlocks: the caller's process must be
/// one that can be killed. Throws std::runtime_error if the threads cannot be started.
Measurement measure(const detail::LockFunctions& lock, const MeasureRequest& request);

}  // namespace snag::bench
