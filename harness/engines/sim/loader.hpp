// Makes the checkpoints that executions start from.
#pragma once

#include "harness/worker/program.hpp"

namespace snag::sim {

/// Runs the suite's static initialisers, as an execution of their own, and keeps the state that they leave.
void start_up();
/// Runs a target's description on that state, and makes the result what each execution starts from.
void load_target(const Registration& registration, Target& target);
/// Before executions of the target last loaded. For a test case, they start where the case does.
void prepare_target(const Target& target, const SearchOptions& options);
/// When the framework reaches that point.
void begin_case();
void ask_main(const MainCall& call);

}  // namespace snag::sim
