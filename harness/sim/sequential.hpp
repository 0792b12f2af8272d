// Calls made one after another, to learn what they should return.
#pragma once

#include "harness/scenario/recording.hpp"
#include "harness/sim/machine.hpp"

namespace snag::sim {

/// A RunSequentially. Main makes every call, unless `on_own_threads`, or the target has per-thread handles.
void run_sequentially(Machine& machine, const Target& target, int threads, std::span<Record> calls,
                      bool on_own_threads);

}  // namespace snag::sim
