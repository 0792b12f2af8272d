// mprotect on the target's own memory. It is real, and so must be lifted whenever the simulator resets or
// reads that memory.
#pragma once

#include "harness/sim/process.hpp"

namespace snag::sim {

/// Returns 0 or an errno.
int protect(ProcessState& process, Range range, int allows);
/// For memory that is being freed.
void end_protection(ProcessState& process, Range range);
bool is_protected(const ProcessState& process, Address address);

void apply_protections(const ProcessState& process);
void suspend_protections(const ProcessState& process);

}  // namespace snag::sim
