// Futexes, on which std::atomic::wait and its kin are built.
#pragma once

#include "harness/sim/sync/primitive.hpp"

namespace snag::sim {

/// Whom a wake-up reaches, besides by the address.
struct FutexChannel {
  std::uint32_t bits = UINT32_MAX;
  bool is_shared = false;

  /// For Wait::bits: shared waits take the upper half.
  [[nodiscard]] std::uint64_t mask() const { return std::uint64_t{bits} << (is_shared ? 32 : 0); }
};

int wait_on_futex(const Use& use, std::uint32_t expected, Nanoseconds deadline, FutexChannel channel);
int wake_futex(const Use& use, int most, FutexChannel channel);
/// Returns how many were woken or moved, or -EAGAIN if the word is not `*expected`.
int requeue_futex(const Use& use, const std::uint32_t* expected, int most_woken, int most_moved, Address to,
                  FutexChannel channel);

}  // namespace snag::sim
