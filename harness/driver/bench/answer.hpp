// What the tables come to.
#pragma once

#include "harness/driver/bench/comparison.hpp"

namespace snag::bench {

/// A paragraph for each load: the best lock, what it costs, and how the user's locks stand beside std::mutex.
std::vector<std::string> answers_of(const Comparison& comparison);

}  // namespace snag::bench
