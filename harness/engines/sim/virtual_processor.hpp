// The instructions whose results differ from machine to machine, or from run to run. A seed must replay on
// any.
#pragma once

#include "harness/platform/translation/operation.hpp"

namespace snag::sim {

inline constexpr int processors = 4;

/// Puts the results of rdtsc, cpuid, rdrand, syscall and their kin in the frame.
void stand_in_for_processor(translation::Frame& frame);

}  // namespace snag::sim
