#pragma once

#include <cstdint>
#include <vector>

namespace snag::bench {

/// A geometric mean with its 95% confidence interval. One sample gives an interval without bounds.
struct Estimate {
  double mean = 0, low = 0, high = 0;
};
/// The samples must be positive, and there must be some.
Estimate estimate(const std::vector<double>& samples);

/// Where the linker happens to put a loop moves its speed by a few percent, and no repetition shows that.
inline constexpr double smallest_difference = 0.05;
/// Whether the intervals are apart, and the means by more than `margin`.
bool clearly_above(const Estimate& a, const Estimate& b, double margin = smallest_difference);

double median(std::vector<double> samples);

/// 1 if all threads were served alike; 1/n if only one of n was.
double jain_index(const std::vector<std::uint64_t>& served);
/// What the least-served thread got, as a part of an equal share.
double least_share(const std::vector<std::uint64_t>& served);

}  // namespace snag::bench
