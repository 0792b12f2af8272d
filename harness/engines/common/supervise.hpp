#pragma once

#include "harness/engines/common/backend.hpp"
#include "harness/engines/common/shared_record.hpp"
#include "harness/engines/common/watchdog.hpp"

namespace snag::engines {

/// How a child ended. The rest is on its shared_record.
struct Remains {
  int status = 0;  ///< As waitpid gives it.
  Stall stall = Stall::none;
  bool cut_short = false;  ///< It was stopped because time ran out.
  std::optional<Explanation> story;
  std::string output;  ///< Its end, at least.
};

/// By a signal that no fault of a program raises, and that was not ours.
bool was_killed_from_outside(const Remains& remains);

/// CPU seconds without progress that make a hang.
double cpu_allowance(const Job& job);
/// Seconds asleep without progress after which there is no verdict.
double sleep_allowance(const Job& job);

/// Runs the job in a child process, until it ends, stalls, or now() reaches `cut_off`.
/// Throws BadInput if the child met a mistake of the user's.
Remains supervise(const Job& job, SharedRecord& shared_record, double cut_off);

}  // namespace snag::engines
