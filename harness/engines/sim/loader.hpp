// Makes the checkpoints that executions start from.
#pragma once

#include "harness/scenario/target.hpp"

namespace snag::sim {

/// Runs the suite's static initialisers, as an execution of their own, and keeps the state that they leave.
void start_up();
/// Runs a target's description on that state, and makes the result what each execution starts from.
void load_target(const Registration& registration, Target& target);

}  // namespace snag::sim
