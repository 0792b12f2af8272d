// The date and the commit of a run.
#pragma once

#include <ctime>

#include "harness/core/results/report.hpp"

namespace snag::campaign {

std::string utc_now();
/// 0 if it is not such a time.
std::time_t seconds_in(const std::string& utc);
/// SNAG_RUN_ID, or nothing.
std::string present_run_id();
/// The commit is the one that the CI system names, or else that of the working folder.
Origin origin_now();

}  // namespace snag::campaign
