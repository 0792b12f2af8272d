#pragma once

#include "harness/driver/bench/comparison.hpp"
#include "harness/platform/files.hpp"

namespace snag::bench {

/// The compilers are those that left their names in the suite.
Machine describe_machine(const Path& suite);

/// Spins on every core for a moment, and gives the part of that CPU time which this process got.
double free_share(int cores);

}  // namespace snag::bench
