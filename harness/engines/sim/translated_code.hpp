// Finds the program's inline assembly and prebuilt libraries, and has them translated.
#pragma once

#include <optional>

#include "harness/platform/address_space.hpp"

namespace snag::sim {

/// Call it before the machine is made, which takes most of the address space near the program.
void translate_machine_code();

/// Whether the hook that returns to `pc` is for a volatile access beside assembly that orders memory.
bool is_x86_volatile(Address pc);

/// For SIGILL. True if it was a way in to translated code, which the interrupted thread will now take.
bool enter_translated_code(void* signal_context);
/// After any other fault, makes a backtrace start from the original instruction.
void leave_translated_code(void* signal_context);

}  // namespace snag::sim
