// A suite's worker, asked directly.
#pragma once

#include <gmock/gmock.h>

#include <set>
#include <string>

#include "harness/driver/campaign/worker.hpp"

namespace snag {

class Suite {
 public:
  explicit Suite(const std::string& path) : worker_(path) {}

  std::vector<TargetInfo> targets() { return worker_.hello().targets; }

  SearchSummary search(const std::string& target, const SearchRequest& request) {
    return *worker_.ask({.target = target, .search = request}, longest_silence).search;
  }
  SearchSummary sample(const std::string& target, std::uint64_t runs, const SearchOptions& options = {},
                       std::uint64_t seed = 1) {
    return search(target,
                  {.options = options, .seed = seed, .blocks = runs / block_size + 1, .end_run = runs});
  }
  SearchSummary exhaust(const std::string& target, SearchOptions options = {}, bool keep_going = false) {
    options.strategy = StrategyKind::exhaustive;
    return search(target, {.options = options, .keep_going = keep_going});
  }
  ReplayReply replay(const std::string& target, const ReplayRequest& request) {
    return *worker_.ask({.target = target, .replay = request}, longest_silence).replay;
  }

 private:
  static constexpr double longest_silence = 500;
  campaign::Worker worker_;
};

inline const Finding* finding_of(const SearchSummary& summary, Failure kind) {
  for (const Finding& finding : summary.findings) {
    if (finding.kind == kind) return &finding;
  }
  return nullptr;
}

/// Long enough that time never ends a shrink, so that its result is the same on any machine.
inline constexpr double unhurried = 400;

}  // namespace snag
