#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

namespace snag {

/// Counts distinct hashes in fixed memory by keeping the smallest ones (Bar-Yossef et al.). Exact below
/// `kept`, within about 3% above, and the same however the work was split.
struct DistinctCount {
  static constexpr std::size_t kept = 1024;
  std::vector<std::uint32_t> smallest;

  void add(std::uint64_t hash) { insert(static_cast<std::uint32_t>(hash >> 32)); }
  void merge(const DistinctCount& other) {
    for (const std::uint32_t value : other.smallest) insert(value);
  }
  [[nodiscard]] bool exact() const { return smallest.size() < kept; }
  [[nodiscard]] std::uint64_t count() const { return exact() ? smallest.size() : estimate(smallest.back()); }
  static std::uint64_t estimate(std::uint32_t largest_kept) {
    return ((kept - 1) << 32) / std::max<std::uint64_t>(largest_kept, 1);
  }

 private:
  void insert(std::uint32_t value) {
    if (!exact() && value >= smallest.back()) return;
    const auto place = std::lower_bound(smallest.begin(), smallest.end(), value);
    if (place != smallest.end() && *place == value) return;
    smallest.insert(place, value);
    if (smallest.size() > kept) smallest.pop_back();
  }
};

}  // namespace snag
