#pragma once

#include "checkers/violation.hpp"

namespace snag::checkers {

// Looks for a violation in simpler histories that are legal whenever this one is, with a bounded effort.
// Finding none proves nothing.
std::optional<Violation> refute_by_relaxing(const Problem& problem, Budget& budget);

}  // namespace snag::checkers
