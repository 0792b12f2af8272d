// The way from translated code into C++, and back:
//
//   lea -128(%rsp), %rsp;  push OPERATION;  call ENTRY
//
// An entry builds a Frame, calls snag_on_translated_operation, and puts back every register. An unwinder sees
// it as called from the original instruction.
#pragma once

#include "harness/platform/translation/operation.hpp"

extern "C" {
void snag_translated_entry();
/// Also keeps the x87, MMX, AVX and AVX-512 registers, which takes longer.
void snag_translated_entry_wide();
void snag_on_translated_operation(snag::translation::Frame* frame, const std::uint64_t* vectors);
}
