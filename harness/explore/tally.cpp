#include "harness/explore/tally.hpp"

#include <algorithm>

namespace snag::sim {
namespace {

bool may_do_nothing(const OperationInfo& operation) { return operation.may_fail || operation.blocking; }

}  // namespace

Tally::Tally(Simulation& simulation, const SearchRequest& request)
    : simulation_(simulation), request_(request) {
  simulation.claim_tests.take();
  const std::vector<OperationInfo>& operations = simulation.target().operations;
  if (std::ranges::any_of(operations, may_do_nothing)) successes_.resize(operations.size());
}

bool Tally::count(const Verdict& verdict) {
  constexpr std::size_t most_outcomes = 1000;
  if (verdict.is_out_of_time)
    summary.unfinished_steps = verdict.steps, summary.unfinished_place = verdict.place;
  may_differ_ |= verdict.may_differ;
  const bool is_sequential = simulation_.target().is_frameworks_case() && !may_differ_ &&
                             verdict.ran_to_the_end && !verdict.kind && verdict.unknown.empty() &&
                             !verdict.is_out_of_time;
  if (is_sequential || !verdict.skipped.empty())
    summary.skipped = verdict.skipped.empty() ? no_thread_reason : verdict.skipped;
  done_ = verdict.is_out_of_time || !summary.skipped.empty();
  if (done_) return false;
  ++summary.runs;
  summary.steps += verdict.steps;
  summary.concurrent_runs += verdict.had_a_choice;
  summary.checked_histories += verdict.judged;
  if (verdict.rested_on_a_guess && !std::exchange(has_noted_a_guess_, true))
    add_note(
        summary,
        "a call that kept polling was taken to be blocked, so what it does if it gives up is seldom seen");
  if (verdict.history != 0) summary.histories.add(verdict.history);
  for (const std::string& outcome : simulation_.outcomes) {
    ++summary.outcomes[summary.outcomes.size() < most_outcomes || summary.outcomes.contains(outcome)
                           ? outcome
                           : "\"(others)\""];
  }
  if (!successes_.empty()) count_successes();
  return true;
}

void Tally::count_behaviour(const Verdict& verdict, std::uint64_t run) {
  summary.behaviours.end_run = run + 1;
  const std::uint64_t hash = hash_pair(verdict.behaviour, verdict.history);
  const auto high = static_cast<std::uint32_t>(hash >> 32);
  if (std::exchange(recent_behaviours_[hash % recent_behaviours_.size()], high) != high || high == 0)
    summary.behaviours.add(hash, run);
}

void Tally::count_successes() {
  // One more than the count, so that an operation which was never called is not blamed.
  for (const Record& record : simulation_.program().recording().records()) {
    const bool returned = record.state == Record::State::returned;
    if (!returned && record.state != Record::State::blocked) continue;
    std::uint64_t& count = successes_[record.invocation.operation];
    count += (count == 0) + (returned && !(record.operation->may_fail && record.result.is_refusal()));
  }
}

bool Tally::is_known(const Verdict& verdict) const {
  return std::ranges::any_of(summary.findings, [&](const Finding& finding) {
    return finding.kind == verdict.kind && finding.place == verdict.place;
  });
}

bool Tally::is_final(const Verdict& verdict) const {
  const Target& target = simulation_.target();
  if (!verdict.kind) return verdict.is_out_of_time || !verdict.unknown.empty() || !verdict.skipped.empty();
  return !request_.keep_going && (target.expected.empty() || target.expects(*verdict.kind));
}

void Tally::add_problem(const Verdict& verdict, std::uint64_t run, const std::string& seed) {
  if (!verdict.kind) {
    summary.unknown = verdict.unknown;
    summary.unknown_seed = seed;
    done_ = true;
    return;
  }
  if (verdict.used_real_files) add_note(summary, real_files_note);
  add_finding(summary, {*verdict.kind, verdict.place, verdict.message, seed, run});
  done_ = is_final(verdict);
}

bool Tally::is_out_of_time() {
  // Reading the clock costs as much as a few steps.
  constexpr std::uint64_t steps_between_looks = 2000;
  if (request_.most_steps > 0 && summary.steps >= request_.most_steps) return true;
  const std::uint64_t work = summary.steps + work_of_a_run * summary.runs + uncounted_work_;
  if (request_.seconds <= 0 ||
      (work - steps_at_last_look_ < steps_between_looks && !simulation_.machine().damaged))
    return false;
  steps_at_last_look_ = work;
  return now() - start_ > request_.seconds;
}

SearchSummary Tally::finish() {
  const bool has_problem = !summary.findings.empty() || !summary.unknown.empty();
  if (simulation_.target().is_frameworks_case() && summary.runs >= block_size &&
      summary.concurrent_runs == 0 && !has_problem)
    summary.skipped = no_thread_reason;
  summary.claim_tests.merge(simulation_.claim_tests.take());
  const std::vector<OperationInfo>& operations = simulation_.target().operations;
  for (std::size_t i = 0; i < successes_.size(); ++i) {
    if (may_do_nothing(operations[i]) && successes_[i] > 0)
      summary.successes[operations[i].name] = successes_[i] - 1;
  }
  return std::move(summary);
}

}  // namespace snag::sim
