#pragma once

#include <array>
#include <bit>
#include <cmath>
#include <cstdint>

namespace snag::bench {

/// Counts numbers of any size in fixed memory. Each power of two has 16 buckets, so a quantile is within 4%.
class Histogram {
 public:
  void add(std::uint64_t value) {
    const int shift = value < 2 * steps ? 0 : static_cast<int>(std::bit_width(value / (2 * steps)));
    ++counts_[shift * steps + (value >> shift)];
  }

  void merge(const Histogram& other) {
    for (std::size_t i = 0; i < counts_.size(); ++i) counts_[i] += other.counts_[i];
  }

  /// The least value that this share of the values does not exceed; 0 if there are none.
  [[nodiscard]] double quantile(double share) const {
    std::uint64_t total = 0, seen = 0;
    for (const std::uint64_t count : counts_) total += count;
    for (std::size_t i = 0; i < counts_.size(); ++i) {
      seen += counts_[i];
      if (seen == 0 || static_cast<double>(seen) < share * static_cast<double>(total)) continue;
      const int shift = i < 2 * steps ? 0 : static_cast<int>(i / steps) - 1;
      return std::ldexp(static_cast<double>(i - shift * steps) + 0.5, shift) - 0.5;
    }
    return 0;
  }

 private:
  static constexpr std::size_t steps = 16;
  std::array<std::uint64_t, 64 * steps> counts_{};
};

}  // namespace snag::bench
