#include "harness/driver/campaign/target_search.hpp"

#include <algorithm>

#include "harness/core/random.hpp"

namespace snag::campaign {
namespace {

std::uint64_t divide_up(std::uint64_t count, std::uint64_t size) {
  return count / size + (count % size != 0);
}

}  // namespace

TargetSearch::TargetSearch(Result result, const Plan& plan, Budget budget)
    : result_(std::move(result)),
      budget_(budget),
      keep_going_(plan.keep_going),
      first_corpus_(result_.corpus),
      awaits_outcomes_(result_.planted() && !result_.target.expected_outcomes.empty()),
      stride_(plan.shard.count) {
  // Shards start at different blocks of different targets, so small budgets are spread evenly.
  first_block_ = (plan.shard.index + stride_ - hash_text(result_.target.name) % stride_) % stride_;
  pattern_ = {.options = plan.options,
              .seed = plan.seed,
              .stride = stride_,
              .keep_going = keep_going_ || awaits_outcomes_};
  if (const auto leads = plan.leads.find(result_.target.name); leads != plan.leads.end())
    pattern_.leads = leads->second;
  pattern_.has_long_blocks = plan.is_guided(result_.engine);
  result_.exhaustive = plan.options.strategy == StrategyKind::exhaustive;
  if (budget.runs > 0) limit_runs(budget.runs);
  if (result_.exhaustive) end_turn_ = first_block_ == 0 ? 1 : 0;
  // A count of runs must give the same result with any number of jobs.
  if (plan.has_parts(result_.engine)) parts_.emplace(budget.runs == 0 ? plan.jobs : 1, first_block_, stride_);
  result_.is_part = parts_ && stride_ > 1;
  result_.unshared = !parts_ && end_turn_ == 0;
  if (result_.unshared || !result_.target.skipped.empty() || !result_.covered.unknown.empty()) close(true);
}

void TargetSearch::limit_runs(std::uint64_t runs) {
  pattern_.end_run = runs;
  const std::uint64_t blocks = Blocks(pattern_.has_long_blocks).needed_for(runs);
  end_turn_ = std::min(end_turn_, blocks > first_block_ ? divide_up(blocks - first_block_, stride_) : 0);
}

bool TargetSearch::has_work() const {
  if (closed_) return false;
  if (parts_) return parts_->waiting() > 0;
  // The first answer says how big to make the rest. A time budget is spent by one worker at a time.
  if (!idle() && (runs_taken_ == 0 || budget_.seconds > 0)) return false;
  if (budget_.seconds > 0 && seconds_taken_ >= budget_.seconds) return false;
  return (given_back_.empty() ? next_turn_ : given_back_.begin()->first) < end_turn_;
}

SearchRequest TargetSearch::next(double slice, double limit) {
  SearchRequest request = pattern_;
  pattern_.leads.clear();  // The first request follows them.
  if (parts_) {
    request.part = parts_->next();
  } else {
    take_blocks(request, slice);
  }
  request.seconds = budget_.seconds == 0 ? limit : budget_.seconds - (parts_ ? 0 : seconds_taken_);
  ++outstanding_;
  return request;
}

void TargetSearch::take_blocks(SearchRequest& request, double slice) {
  const std::uint64_t turn = given_back_.empty() ? next_turn_ : given_back_.begin()->first;
  const std::uint64_t most_turns = given_back_.empty() ? end_turn_ - turn : given_back_.begin()->second;
  // Only the runner knows when the outcomes are all in, so it must see each block alone.
  const bool goes_singly = awaits_outcomes_ && !keep_going_;
  const auto taken = static_cast<double>(runs_taken_);
  const double affordable =
      goes_singly ? 0 : std::min(slice * taken / std::max(seconds_taken_, 1e-6), 2 * taken);
  std::uint64_t runs = 0;
  for (request.blocks = 0; request.blocks < most_turns; ++request.blocks) {
    const Block block = block_of(turn + request.blocks);
    if (static_cast<double>(runs += block.runs) > affordable && request.blocks > 0) break;
    if (first_corpus_ && !request.corpus && is_guided(request, block)) request.corpus = *first_corpus_;
  }
  if (given_back_.erase(turn) == 0) {
    next_turn_ += request.blocks;
  } else if (request.blocks < most_turns) {
    given_back_[turn + request.blocks] = most_turns - request.blocks;
  }
  request.first_block = first_block_ + turn * stride_;
  if (turn == 0) request.most_steps = budget_.steps;
}

bool TargetSearch::ends_search(const SearchSummary& summary) const {
  const auto decisive = [&](const Finding& finding) { return result_.decisive(finding); };
  return !summary.unknown.empty() || (!summary.skipped.empty() && result_.covered.concurrent_runs == 0) ||
         (!pattern_.keep_going && std::ranges::any_of(summary.findings, decisive));
}

bool TargetSearch::satisfied() const {
  std::uint64_t lost = 0;
  for (const FailureGroup& group : result_.groups) {
    if (group.finding.kind == Failure::crash || group.finding.kind == Failure::hang)
      lost += group.finding.count;
  }
  if (!result_.covered.unknown.empty() || !result_.target.skipped.empty() ||
      (budget_.lost_workers > 0 && lost >= budget_.lost_workers))
    return true;
  return !keep_going_ && result_.has_decisive() && !(awaits_outcomes_ && result_.unseen_outcome());
}

void TargetSearch::accept(const SearchRequest& request, SearchSummary summary, double seconds_taken) {
  --outstanding_;
  if (closed_) return;
  seconds_taken_ += seconds_taken;
  if (!parts_) return accept_blocks(request, std::move(summary));
  const bool is_last = parts_->join(std::move(summary), result_);
  if (satisfied()) result_.covered.complete.clear();  // It stopped at what it found.
  if (is_last || satisfied()) close(true);
}

void TargetSearch::accept_blocks(const SearchRequest& request, SearchSummary summary) {
  // A block cannot be resumed, so one that a crash or the clock cut short counts as done.
  const std::uint64_t turn = (request.first_block - first_block_) / stride_;
  if (summary.runs == 0 && summary.unfinished_steps > 0 && budget_.runs > 0) {
    // A count of runs was asked for, so the dropped execution is tried again while there is time.
    given_back_[turn] = request.blocks;
    return result_.add(std::move(summary));
  }
  const std::uint64_t begun = std::max(summary.whole_blocks, blocks_begun(request, summary.runs));
  const std::uint64_t turns = std::clamp<std::uint64_t>(begun, 1, request.blocks);
  if (turns < request.blocks) given_back_[turn + turns] = request.blocks - turns;
  if (ends_search(summary)) end_turn_ = std::min(end_turn_, turn + turns);
  if (turn == 0 && budget_.steps > 0 && summary.runs > 0) {
    const std::uint64_t blocks = budget_.steps / (summary.steps / summary.runs + 1) / block_size;
    limit_runs(std::min(pattern_.end_run, std::max<std::uint64_t>(blocks, 1) * block_size));
  }
  runs_taken_ += std::max(summary.runs, turns * block_size);

  early_answers_[turn] = {turns, std::move(summary)};
  while (auto answer = early_answers_.extract(joined_turns_)) {
    joined_turns_ += answer.mapped().turns;
    result_.add(std::move(answer.mapped().summary));
    if (satisfied()) early_answers_.clear();
    if (satisfied() || joined_turns_ >= end_turn_) return close(true);
  }
  if (idle() && !has_work()) close(true);
}

void TargetSearch::close(bool finished) {
  if (closed_) return;
  for (auto& [turn, answer] : early_answers_) {
    if (!satisfied()) result_.add(std::move(answer.summary));
  }
  early_answers_.clear();
  closed_ = true;
  result_.finished = finished;
}

}  // namespace snag::campaign
