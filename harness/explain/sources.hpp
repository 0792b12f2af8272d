#pragma once

#include "harness/core/explanation.hpp"

namespace snag::explain {

/// Reads the files that the steps and stacks name into `sources`, and gives each step its line of text.
void attach_sources(Explanation& explanation);

}  // namespace snag::explain
