#pragma once

#include "harness/explore/simulation.hpp"

namespace snag::sim {

/// Puts a trace into words.
using Explain = void (*)(const trace::Trace&, Explanation&);

/// Repeats an execution, shrinks it if asked, and runs it once more with tracing on to explain it.
ReplayReply replay(Simulation& simulation, const ReplayRequest& request, Explain explain);

}  // namespace snag::sim
