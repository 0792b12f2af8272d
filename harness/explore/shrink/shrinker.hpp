// Makes a failing execution as small as it can, while it stays the same failure.
#pragma once

#include "harness/explore/simulation.hpp"

namespace snag::sim {

/// An execution that has been run, with a script in its plan.
struct Recorded {
  Plan plan;
  Schedule schedule;
  Verdict verdict;
};

/// The result depends only on `failure` and `effort`, unless the time runs out.
Recorded shrink(Simulation& simulation, Recorded failure, double seconds, std::uint64_t effort);

/// Looks for a failure of the same kind, in the same scenario, under sequential consistency.
bool fails_under_sc(Simulation& simulation, const Recorded& failure, double seconds);
/// Likewise on x86 hardware, with a compiler that moves nothing.
bool fails_on_x86(Simulation& simulation, const Recorded& failure, double seconds);

}  // namespace snag::sim
