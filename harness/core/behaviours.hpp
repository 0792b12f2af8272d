#pragma once

#include <algorithm>
#include <cstdint>
#include <utility>
#include <vector>

#include "harness/core/distinct_count.hpp"

namespace snag {

/// A DistinctCount that also knows in which run each of its hashes came first. They are a fair sample of all
/// the behaviours, so they show whether a search was still finding new ones.
struct Behaviours {
  std::vector<std::pair<std::uint32_t, std::uint64_t>> first_runs;  ///< By hash.
  std::uint64_t end_run = 0;                                        ///< After the last.

  void add(std::uint64_t hash, std::uint64_t run) { insert(static_cast<std::uint32_t>(hash >> 32), run); }
  void merge(const Behaviours& other) {
    for (const auto& [hash, run] : other.first_runs) insert(hash, run);
    end_run = std::max(end_run, other.end_run);
  }

  [[nodiscard]] bool exact() const { return first_runs.size() < DistinctCount::kept; }
  [[nodiscard]] std::uint64_t count() const {
    return exact() ? first_runs.size() : DistinctCount::estimate(first_runs.back().first);
  }
  /// How many came first in the later half of the runs.
  [[nodiscard]] std::uint64_t recent() const {
    const std::uint64_t late =
        std::ranges::count_if(first_runs, [&](const auto& it) { return it.second >= end_run / 2; });
    return late == 0 ? 0 : late * count() / first_runs.size();
  }

 private:
  void insert(std::uint32_t hash, std::uint64_t run) {
    if (!exact() && hash > first_runs.back().first) return;
    const auto place = std::ranges::lower_bound(first_runs, std::pair(hash, std::uint64_t{0}));
    if (place != first_runs.end() && place->first == hash) {
      place->second = std::min(place->second, run);
      return;
    }
    first_runs.emplace(place, hash, run);
    if (first_runs.size() > DistinctCount::kept) first_runs.pop_back();
  }
};

}  // namespace snag
