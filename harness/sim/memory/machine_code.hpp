// Accesses that have no C++ memory order: those of inline assembly, and of prebuilt libraries.
//
// Assembly follows x86-64's model, in which every load acquires and every store releases. A library's loads
// are never stale: its code does not say which were atomic, so nor can its accesses be races. Either *adopts*
// a location on first meeting another thread there. From then on, C++ accesses to it follow x86's rules too,
// as `while (*lock) {}` beside an `xchg` must.
#pragma once

#include "harness/sim/execution.hpp"

namespace snag::sim {

enum class Instruction : std::uint8_t {
  load,
  store,
  modify,  ///< A load and then a store, with no lock.
  locked,
};

/// Inline assembly, or a library's locked instruction, is about to run. Waits for the thread's turn.
void before_instruction(Thread& thread, Instruction kind, Range range, Site site);
/// It has run, with no hook in between.
void after_instruction(Thread& thread, const char* name);

/// A volatile access in code that was written for x86's rules. The hook comes first.
void x86_volatile_access(Thread& thread, Range range, bool writes, Site site);
/// Any other load or store by a prebuilt library, or by the C library on its behalf.
void library_access(Thread& thread, Range range, bool writes, Site site);
/// A plain access within one cell, of which some bytes may have been adopted.
void access_beside_machine_code(Thread& thread, Range range, bool writes, Site site, bool takes_turn);

}  // namespace snag::sim
