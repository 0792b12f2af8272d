// Inline SVG, styled by page.css.
#pragma once

#include "harness/driver/bench/comparison.hpp"

namespace snag::bench {

struct Point {
  int threads = 1;
  Estimate value;
};
struct Series {
  std::string name;
  std::vector<Point> points;
};

/// A small chart for each series, against threads, with the others behind it in grey. Both axes are
/// logarithmic. More threads than `cores` are shaded.
std::string panels(const std::vector<Series>& all, int cores);

/// A row for each lock, with its three percentiles on one logarithmic axis.
std::string latency_chart(const std::vector<Placing>& placings);

}  // namespace snag::bench
