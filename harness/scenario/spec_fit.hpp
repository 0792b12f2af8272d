// Matches an object's operations with those of its built-in spec.
#pragma once

#include "harness/scenario/target.hpp"

namespace snag {

/// Fills in what the spec knows of the operation: its arguments, and how to read its result. Throws BadInput
/// if the spec could not judge it.
void fit_to_spec(Target& target, OperationInfo& operation);

}  // namespace snag
