// Futexes, on which std::atomic::wait and its kin are built.
#pragma once

#include "harness/sim/sync/primitive.hpp"

namespace snag::sim {

int wait_on_futex(Use use, std::uint32_t expected, Nanoseconds deadline, std::uint32_t bits);
int wake_futex(Use use, int most, std::uint32_t bits);
/// Returns how many were woken or moved, or -EAGAIN if the word is not `*expected`.
int requeue_futex(Use use, const std::uint32_t* expected, int most_woken, int most_moved, Address to);

}  // namespace snag::sim
