#pragma once

#include "harness/search/simulation.hpp"

namespace snag::sim {

/// Repeats an execution, shrinks it if asked, and runs it once more with tracing on to explain it.
ReplayReply replay(Simulation& simulation, const ReplayRequest& request);

}  // namespace snag::sim
