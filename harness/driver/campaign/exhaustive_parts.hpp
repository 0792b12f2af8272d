#pragma once

#include "harness/driver/campaign/plan.hpp"

namespace snag::campaign {

/// Hands out a shard's parts of one exhaustive search, and says whether together they are complete.
class ExhaustiveParts {
 public:
  /// Whatever their `count`, a shard's parts add up to the same share: number `share` of `shares`.
  ExhaustiveParts(std::uint64_t count, std::uint64_t share, std::uint64_t shares)
      : count_(count), share_(share), shares_(shares) {}

  [[nodiscard]] std::uint64_t waiting() const { return count_ - handed_out_; }
  /// Some must be waiting.
  SearchPart next() { return {share_ + handed_out_++ * shares_, count_ * shares_}; }
  /// Adds a part's answer to the result. Returns whether it was the last.
  bool join(SearchSummary summary, Result& result);

 private:
  std::uint64_t count_, share_, shares_;
  std::uint64_t handed_out_ = 0, joined_ = 0;
  bool are_complete_ = true, agree_ = true;
  std::string bounds_;
};

}  // namespace snag::campaign
