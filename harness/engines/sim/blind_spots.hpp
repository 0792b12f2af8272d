// What the simulator cannot see of this suite.
#pragma once

#include <set>
#include <string>
#include <vector>

namespace snag::sim {

/// Notes that hold for every execution.
std::vector<std::string> blind_spots();

/// From now on, calls to the prebuilt functions of libc and libstdc++ that have no hook are noticed.
void notice_unhooked_calls();
/// What the executions since the last call have met.
std::set<std::string> take_unseen();

}  // namespace snag::sim
