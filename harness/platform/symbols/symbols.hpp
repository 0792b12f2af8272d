// Names and source lines for this process's own code. Not thread-safe.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "harness/core/explanation.hpp"
#include "harness/core/trace.hpp"

namespace snag::symbols {

/// One frame, or several where calls were inlined, innermost first. Never empty.
const std::vector<Frame>& frames_at(std::uintptr_t pc);

/// False for the standard library, the compiler's headers, snag's headers, test frameworks and code with no
/// line table.
bool is_users(const Frame& frame);

/// Whether it is in the standard library's code for a member of std::atomic.
bool is_in_std_atomic(const Frame& frame);
/// The part of that which waits and wakes. It has atomics of its own, and calls back to load the user's.
bool is_in_atomic_wait(const Frame& frame);

/// Whether this is the flag that the compiler tests before it initialises a function's static.
bool is_guard_of_a_static(std::uintptr_t address);

/// Whether a test framework is doing this for itself.
bool is_inside_framework(const trace::Stack& stack);

/// Whether this is in the table by which libstdc++ counts and wakes those who wait on an atomic.
bool is_waiter_pool(std::uintptr_t address);

/// Whether one of libstdc++'s own harmless races, which its users cannot mend, has this stack on one side: in
/// a locale's cache of characters, or after the relaxed unlock with which atomic<shared_ptr> ends a load.
bool is_librarys_own_race(const trace::Stack& stack, const trace::Stack& other);

/// Whether the source file of this code knows a struct that fills 3, 5, 6 or 7 bytes of a register.
bool knows_odd_struct(std::uintptr_t pc);

/// The innermost frame of the user's own, or null.
const Frame* users_frame(const trace::Stack& stack);

/// The function by which a prebuilt library was entered, or its file, if the stack ends inside one; else
/// empty.
std::string prebuilt_call(const trace::Stack& stack);

/// "push_back", if the stack is inside that member of the standard library; else empty.
std::string library_call(const trace::Stack& stack);

/// "queue.hpp:31" for the user's own frame, the same in any folder; failing that, a function's name.
std::string place_of(const trace::Stack& stack);

/// Adds the frames worth showing, if any: the user's, and the library function that each of them called.
void add_stack(std::string title, const trace::Stack& stack, Explanation& explanation);

}  // namespace snag::symbols
