// Inline assembly and static libraries synchronise with instructions that have no hook. Missing them would
// give false races and empty passes, so each one in the program becomes a breakpoint, and reaching one while
// other threads exist makes the verdict unknown.
#pragma once

namespace snag::sim {

/// Needs the program's symbol table, and does nothing to a stripped one.
void plant_breakpoints();
/// For SIGTRAP. False if it is none of ours.
bool handle_breakpoint(void* signal_context);

}  // namespace snag::sim
