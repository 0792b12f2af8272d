#pragma once

#include "harness/driver/campaign/exhaustive_parts.hpp"

namespace snag::campaign {

/// Hands out one target's blocks and joins the answers in block order, so that the result is the same
/// however the blocks were grouped and whichever answer came first.
class TargetSearch {
 public:
  TargetSearch(Result result, const Plan& plan, Budget budget);

  [[nodiscard]] bool has_work() const;
  /// How many requests of an exhaustive search are still to be made.
  [[nodiscard]] std::uint64_t parts_waiting() const {
    return !has_work() ? 0 : parts_ ? parts_->waiting() : 1;
  }
  /// A request for about `slice` seconds of work, cut off after `limit` if that is set. Needs has_work().
  SearchRequest next(double slice, double limit);
  void accept(const SearchRequest& request, SearchSummary summary, double seconds_taken);

  /// Nothing is out with a worker.
  [[nodiscard]] bool idle() const { return outstanding_ == 0; }
  /// Ends the search, keeping answers that were still waiting for earlier ones.
  void close(bool finished);
  [[nodiscard]] bool closed() const { return closed_; }

  /// Wall-clock time that workers have spent on it.
  [[nodiscard]] double seconds_taken() const { return seconds_taken_; }
  [[nodiscard]] const Budget& budget() const { return budget_; }
  Result& result() { return result_; }
  [[nodiscard]] const Result& result() const { return result_; }

 private:
  // A turn counts this shard's blocks alone: turn t is block first_block_ + t * stride_.
  struct Answer {
    std::uint64_t turns;
    SearchSummary summary;
  };

  [[nodiscard]] Block block_of(std::uint64_t turn) const {
    return Blocks(pattern_.has_long_blocks)[first_block_ + turn * stride_];
  }
  void take_blocks(SearchRequest& request, double slice);
  void accept_blocks(const SearchRequest& request, SearchSummary summary);
  void limit_runs(std::uint64_t runs);
  [[nodiscard]] bool ends_search(const SearchSummary& summary) const;
  [[nodiscard]] bool satisfied() const;

  Result result_;
  SearchRequest pattern_;
  Budget budget_;
  bool keep_going_;
  /// Not what is learnt on the way: a block must not depend on which others came first.
  std::shared_ptr<const std::vector<CorpusEntry>> first_corpus_;
  bool awaits_outcomes_;
  std::uint64_t first_block_;
  std::uint64_t stride_;
  std::uint64_t end_turn_ = UINT64_MAX;
  std::uint64_t next_turn_ = 0;
  std::uint64_t joined_turns_ = 0;
  std::map<std::uint64_t, std::uint64_t>
      given_back_;  ///< First turn and count, of what a worker did not reach.
  std::map<std::uint64_t, Answer> early_answers_;
  std::optional<ExhaustiveParts> parts_;  ///< In place of blocks.
  int outstanding_ = 0;
  bool closed_ = false;
  double seconds_taken_ = 0;
  std::uint64_t runs_taken_ = 0;
};

}  // namespace snag::campaign
