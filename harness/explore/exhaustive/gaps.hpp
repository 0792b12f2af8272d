// Why an exhaustive search may have left executions out.
#pragma once

namespace snag::sim::gaps {

inline constexpr const char* nondeterminism =
    "the target is not deterministic: the same choices led to different executions";
inline constexpr const char* busy_loop =
    "a loop changes something on each turn, or runs very long, so some ways of running it were left out";
inline constexpr const char* too_many_choices = "an execution made more than 100,000 choices";

}  // namespace snag::sim::gaps
