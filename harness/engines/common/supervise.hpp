#pragma once

#include <cmath>

#include "harness/engines/common/backend.hpp"
#include "harness/engines/common/shared_record.hpp"
#include "harness/engines/common/watchdog.hpp"

namespace snag::engines {

/// How a child ended. The rest is on its shared_record.
struct Remains {
  int status = 0;  ///< As waitpid gives it.
  Stall stall = Stall::none;
  bool cut_short = false;  ///< It was stopped because time ran out.
  double last_began = 0;   ///< When its last execution was first seen, by now().
  std::optional<Explanation> story;
  std::string output;  ///< Its end, at least.
};

/// By a signal that no fault of a program raises, and that was not ours.
bool was_killed_from_outside(const Remains& remains);

/// CPU seconds without progress that make a hang.
double cpu_allowance(const Job& job);
/// Seconds asleep without progress after which there is no verdict.
double sleep_allowance(const Job& job);

/// When an execution is dropped for lack of time.
struct CutOff {
  double time = HUGE_VAL;  ///< By now().
  /// One that has stopped making progress is left to the watchdog, since to drop it would hide a hang.
  bool spares_stuck = false;
  /// Until one has, a free-form test that seems stuck may only be long.
  bool has_seen_one_end = false;
};

/// Runs the job in a child process, until it ends, stalls, or is cut off.
/// Throws BadInput if the child met a mistake of the user's.
Remains supervise(const Job& job, SharedRecord& shared_record, CutOff cut_off = {});

}  // namespace snag::engines
