// Failures that are tried again under other memory orders.
#pragma once

#include "harness/explore/shrink/shrinker.hpp"

namespace snag::sim {

/// The least changes of order with which the failure's scenario shows no failure, each in words. Empty if
/// there are none, or if the time runs out first.
Words find_repair(Simulation& simulation, const Recorded& failure, double seconds);

/// Looks near the request's `leads` for a failure under its own orders.
std::optional<Finding> follow_leads(Simulation& simulation, const SearchRequest& request);

}  // namespace snag::sim
