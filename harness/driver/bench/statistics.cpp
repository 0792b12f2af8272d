#include "harness/driver/bench/statistics.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

namespace snag::bench {
namespace {

/// Student's t for a two-sided 95% interval.
double critical_t(std::size_t degrees) {
  constexpr double exact[] = {12.706, 4.303, 3.182, 2.776, 2.571, 2.447, 2.365, 2.306, 2.262};
  if (degrees <= std::size(exact)) return exact[degrees - 1];
  const auto n = static_cast<double>(degrees);
  return 1.96 + 2.372 / n + 2.823 / (n * n) + 2.556 / (n * n * n);  // Cornish and Fisher's expansion.
}

}  // namespace

Estimate estimate(const std::vector<double>& samples) {
  const auto count = static_cast<double>(samples.size());
  double centre = 0, squares = 0;
  for (const double sample : samples) centre += std::log(sample) / count;
  if (samples.size() < 2) return {std::exp(centre), 0, std::numeric_limits<double>::infinity()};
  for (const double sample : samples) squares += std::pow(std::log(sample) - centre, 2);
  const double reach = critical_t(samples.size() - 1) * std::sqrt(squares / (count - 1) / count);
  return {std::exp(centre), std::exp(centre - reach), std::exp(centre + reach)};
}

bool clearly_above(const Estimate& a, const Estimate& b, double margin) {
  return a.low > b.high && a.mean * (1 - margin) > b.mean;
}

double median(std::vector<double> samples) {
  if (samples.empty()) return 0;
  std::sort(samples.begin(), samples.end());
  return (samples[samples.size() / 2] + samples[(samples.size() - 1) / 2]) / 2;
}

double jain_index(const std::vector<std::uint64_t>& served) {
  double sum = 0, squares = 0;
  for (const std::uint64_t count : served) {
    sum += static_cast<double>(count);
    squares += std::pow(static_cast<double>(count), 2);
  }
  return squares == 0 ? 1 : sum * sum / (static_cast<double>(served.size()) * squares);
}

double least_share(const std::vector<std::uint64_t>& served) {
  const double sum = std::accumulate(served.begin(), served.end(), 0.0);
  return sum == 0
             ? 0
             : static_cast<double>(*std::min_element(served.begin(), served.end()) * served.size()) / sum;
}

}  // namespace snag::bench
