// What the simulator says of each lock. It is the same on any machine.
#pragma once

#include "harness/driver/bench/comparison.hpp"
#include "harness/driver/campaign/plan.hpp"

namespace snag::bench {

/// Stresses the locks as `snag run` would, and fills in their verdicts.
void stress_locks(campaign::Plan plan, std::vector<Contender>& locks);

/// Runs the coherence model on the locks that passed.
void model_locks(const campaign::Plan& plan, std::vector<Contender>& locks);

}  // namespace snag::bench
