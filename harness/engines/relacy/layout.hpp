// Where the target's memory lies. Code hashes addresses, so a seed replays only if they are the same each
// time.
#pragma once

#include <cstddef>
#include <cstdint>

#include "harness/engines/relacy/machine.hpp"
#include "harness/platform/address_space.hpp"
#include "harness/platform/cpu.hpp"

namespace snag::engines::bridge {

inline constexpr Address heap_begin = 0x2000'0000'0000, heap_bytes = Address{1} << 30;
/// For each thread: a guard, its stack, then its thread-locals with the thread pointer near their end.
inline constexpr Address guard_bytes = 1 << 20, stack_bytes = 8 << 20, thread_local_bytes = 7 << 20;
inline constexpr Address thread_bytes = guard_bytes + stack_bytes + thread_local_bytes;
inline constexpr Address threads_begin = heap_begin + heap_bytes,
                         threads_end = threads_begin + machine::max_threads * thread_bytes;

constexpr Address stack_begin(int slot) { return threads_begin + slot * thread_bytes + guard_bytes; }
constexpr Address thread_pointer_of(int slot) {
  return threads_begin + (slot + 1) * thread_bytes - (1 << 16);
}

/// Relacy hands slots out from the last, after the first thread's. This is its own inverse.
constexpr int number_of_slot(int slot) { return slot == 0 ? 0 : machine::max_threads - slot; }

using cpu::set_thread_pointer;
using cpu::thread_pointer;

/// Whether the caller is the target's code, in an execution. The bridge itself runs with the real thread
/// pointer.
inline bool in_target() { return thread_pointer() - threads_begin < threads_end - threads_begin; }

/// Maps all of the above, and finds the system's libraries. It allocates nothing.
void lay_out();

/// The C library, the loader or the unwinder: what they allocate must outlive an execution.
bool is_in_c_library(Address address);
/// Those, or the standard C++ library: their own locks are not the target's business.
bool is_in_system_library(Address address);

}  // namespace snag::engines::bridge
