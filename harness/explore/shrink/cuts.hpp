// The smaller scenarios that are one cut away from a given one.
#pragma once

#include <vector>

#include "harness/core/random.hpp"
#include "harness/explore/script.hpp"
#include "harness/scenario/target.hpp"

namespace snag::sim {

struct Cut {
  Scenario scenario;
  Guide guide;           ///< The old execution, less what was cut, renumbered.
  bool is_bold = false;  ///< One of very many, so worth less effort.
};

/// Biggest first: threads and halves, single calls, moves to prefix and suffix, pairs, then arguments.
std::vector<Cut> cuts_of(const Target& target, const Scenario& scenario, const Guide& guide);

/// With one call fewer, and one of the rest moved or swapped for one of `donor`'s. Unchanged if that is
/// illegal.
Scenario mutated(const Target& target, const Scenario& scenario, const Scenario& donor, Random& random);

}  // namespace snag::sim
