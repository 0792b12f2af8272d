// Crashes, hangs and blocking system calls, each turned into the end of one execution.
#pragma once

#include <csignal>

namespace snag::sim {

void catch_crashes();
/// Gives a fault's signal to a handler of the program's own, or takes it back.
void handle_fault_by(int signal, const struct sigaction& action);

}  // namespace snag::sim
