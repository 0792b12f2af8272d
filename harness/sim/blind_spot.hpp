// What an execution may meet that can hide a bug. docs/model.md has the same list.
#pragma once

#include <cstdint>

namespace snag::sim {

enum class BlindSpot : std::uint8_t {
  x86_volatiles,
  lost_order,
  annotation,
  forgotten_stores,
  mixed_sizes,
  load_buffering,
  mixed_orders,
  library_notify,
};

inline constexpr const char* blind_spot_words[] = {
    "races on volatile variables in a file whose assembly orders memory",
    "the memory order of an atomic operation for which the compiler has no hook",
    "accesses that annotations tell ThreadSanitizer to ignore",
    "stale reads of stores too old to be kept",
    "stale reads where atomics of different sizes overlap",
    "load buffering, which its relaxed atomics may allow",
    "seq_cst operations that take effect out of order, late in a long execution or beside assembly",
    "a waiter that libstdc++'s own notify misses after a store that is not seq_cst (try --memory x86)",
};

}  // namespace snag::sim
