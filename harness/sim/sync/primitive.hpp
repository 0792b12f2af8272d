// What mutexes, condition variables and their kin have in common. Their functions return 0 or an errno, as
// pthreads do.
#pragma once

#include <cstdint>

#include "harness/platform/posix.hpp"
#include "harness/sim/sched/thread.hpp"

namespace snag::sim {

/// A primitive's address, and the site that is using it.
struct Use {
  Thread& thread;
  Address address;
  Site site;

  [[nodiscard]] Execution& execution() const { return *thread.execution; }
};

/// How long to wait: not at all, until a deadline, or for ever.
inline constexpr Nanoseconds no_waiting = INT64_MIN;

/// Each is a write of the primitive, and fails if it is waited for. Destroying also fails if it is held.
void initialise_primitive(const Use& use, const char* what);
void destroy_primitive(const Use& use, const char* what);

}  // namespace snag::sim
