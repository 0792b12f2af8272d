#pragma once

#include "harness/core/explanation.hpp"
#include "harness/core/trace.hpp"

namespace snag::explain {

/// Fills `steps`, `calls`, `stacks`, `waits` and `sources`, and `sentence` if the trace has a message or two
/// events at fault. Call it in the process that ran the execution: it reads that process's debug information,
/// though never the memory that the trace speaks of.
void explain(const trace::Trace& trace, Explanation& explanation);

}  // namespace snag::explain
