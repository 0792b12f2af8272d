// From a finding to something that a person can read and replay.
#pragma once

#include "harness/driver/campaign/worker_pool.hpp"

namespace snag::campaign {

/// What the finding alone gives, with no worker: enough to save it at once.
Diagnosis bare_diagnosis(const Plan& plan, Engine engine, const std::string& target, const Finding& finding);

Diagnosis diagnosis_from(const Plan& plan, Engine engine, const std::string& target, ReplayReply reply);

/// Shrinks and explains the group's first failure. One from real threads is first handed to sim.
void diagnose(WorkerPool& workers, Engine engine, const std::string& target, FailureGroup& group,
              double shrink_seconds);

}  // namespace snag::campaign
