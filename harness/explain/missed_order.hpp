#pragma once

#include "harness/explain/dependencies.hpp"
#include "harness/explain/names.hpp"

namespace snag::explain {

/// The synchronisation that came nearest to ordering the two sides of a race.
struct MissedOrder {
  std::vector<int> events;
  std::string text;  ///< Whole sentences; empty if the trace does not tell.
};

/// The trace must have both of the race's events.
MissedOrder missed_order(const trace::Trace& trace, const std::vector<Dependency>& dependencies,
                         Names& names);

}  // namespace snag::explain
