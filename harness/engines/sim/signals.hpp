// Crashes, hangs and blocking system calls, each turned into the end of one execution.
#pragma once

namespace snag::sim {

void catch_crashes();

}  // namespace snag::sim
