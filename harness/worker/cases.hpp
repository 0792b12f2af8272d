// Makes targets of a test framework's cases.
#pragma once

#include "harness/worker/worker.hpp"

namespace snag {

/// Adds those that the worker's own arguments select to registrations(). Says whether the program has any at
/// all.
bool register_cases(Runner& runner);

/// Turns a SNAG_TEST into a case of the suite's framework, if its checks would not work otherwise.
void host_if_needed(Runner& runner, Target& target);

}  // namespace snag
