#pragma once

#include "harness/explain/dependencies.hpp"
#include "harness/explain/names.hpp"

namespace snag::explain {

/// What is known to be part of the failure, beyond what the trace itself blames.
struct Suspects {
  std::vector<int> events;
  std::vector<int> operations;  ///< Those that no order explains.
  int cycle = -1;               ///< The first event of a lap that repeats for ever.
};

/// For each event, how far back from the failure it lies; -1 if it is too far to matter. Only the `relevant`
/// events are reached.
std::vector<int> slice(const trace::Trace& trace, const std::vector<int>& relevant,
                       const std::vector<Dependency>& dependencies, const Suspects& suspects, Names& names);

}  // namespace snag::explain
