// What mutexes, condition variables and their kin have in common. Their functions return 0 or an errno, as
// pthreads do.
#pragma once

#include <cstdint>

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

/// Fails if it is held or waited for.
void destroy_primitive(Use use, const char* what);

}  // namespace snag::sim
