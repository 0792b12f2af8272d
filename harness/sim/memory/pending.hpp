// What a thread's next atomic operation could read, asked before it runs and with no effect on anything.
#pragma once

#include <vector>

#include "harness/sim/sched/thread.hpp"

namespace snag::sim {

struct Readable {
  Word value = 0;
  std::uint64_t tag = 0;
};

enum class PendingRead : std::uint8_t {
  listed,
  may_race,  ///< They are listed, but the read itself may be a failure.
  unknown,
};

/// `thread.next` must be a load or an update that has been done before, so that its address is good. The
/// options are in the order of Choice::read. Unless it `is_weak`, the newest store is the only one.
PendingRead list_options(Thread& thread, bool is_weak, std::vector<Readable>& options);

}  // namespace snag::sim
