#pragma once

#include "harness/driver/campaign/plan.hpp"

namespace snag::campaign {

/// Repeats the execution, shrinking it first if plan.shrink_seconds is set. If it came from another build,
/// searches its scenario afresh and says so in a note; with `must_have_scenario`, an execution of another
/// build whose scenario is not known is an error.
Result replay(Plan plan, const Repro& repro, bool must_have_scenario = false);

/// What a worker is started with to replay it.
SearchOptions starting_options(const Repro& repro);
ReplayRequest replay_request(const Repro& repro);

/// The repro files in a folder, in order of name.
std::vector<Path> repros_in(const Path& folder);

}  // namespace snag::campaign
