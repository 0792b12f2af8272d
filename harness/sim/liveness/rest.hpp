// The verdict on an execution in which no thread will do anything new.
#pragma once

#include <string_view>
#include <vector>

#include "harness/sim/sched/thread.hpp"

namespace snag::sim {

/// Whether each unfinished thread is in a call that is allowed to block.
bool everyone_may_rest(Execution& execution);
/// Ends it as finished, at rest, a deadlock or a livelock. `evidence` is for the last.
[[noreturn]] void come_to_rest(Execution& execution, std::string_view evidence);
/// Who waits for what, for a report.
std::vector<trace::Wait> waits_of(Execution& execution);

}  // namespace snag::sim
