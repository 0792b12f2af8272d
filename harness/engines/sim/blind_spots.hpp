// What the simulator cannot see of this suite.
#pragma once

#include <set>
#include <string>
#include <vector>

#include "harness/platform/address_space.hpp"

namespace snag::sim {

/// Notes that hold for every execution.
std::vector<std::string> blind_spots();

/// From now on, calls to the prebuilt functions of libc and libstdc++ that have no hook are noticed.
void notice_unhooked_calls();
/// Code of a prebuilt library is running beside other threads.
void note_prebuilt_code(Address pc);
/// What the executions since the last call have met.
std::set<std::string> take_unseen();

}  // namespace snag::sim
