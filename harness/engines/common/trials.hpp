// Replaying and shrinking by running a scenario many times.
#pragma once

#include "harness/engines/common/session.hpp"

namespace snag::engines {

/// A sentence on how often the recipe's failure happens in a short spell of trials.
std::string measure_recurrence(const Target& target, const Recipe& recipe);

ReplayReply replay_by_trials(const Target& target, const ReplayRequest& request);

}  // namespace snag::engines
