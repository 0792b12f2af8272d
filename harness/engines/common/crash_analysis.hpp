// Turns what a child left behind into explanations.
#pragma once

#include "harness/engines/common/supervise.hpp"

namespace snag::engines {

/// How the child's last execution ended: `kind` is set for a failure, `unknown` if there is no verdict,
/// and neither if it passed.
Explanation explain_ending(const Job& job, SharedRecord& shared_record, const Remains& remains);

/// Nothing if the report is of a race that the options tolerate.
std::optional<Explanation> explain_report(const Job& job, const Report& report);

/// Adds the scenario, history and output of the child's last execution.
void add_circumstances(const Job& job, SharedRecord& shared_record, const Remains& remains,
                       Explanation& explanation);

}  // namespace snag::engines
