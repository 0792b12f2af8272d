#include "harness/core/results/report.hpp"

#include <algorithm>
#include <tuple>

#include "harness/core/results/problems.hpp"

namespace snag::campaign {

void FailureGroup::set_diagnosis(Diagnosis found) {
  const Explanation& explanation = found.explanation;
  // The search knows no names, so its message is only a stand-in.
  if (explanation.kind == finding.kind && !explanation.sentence.empty() && !found.observed)
    finding.message = explanation.sentence;
  identity = identity_in(found.observed ? *found.observed : explanation, finding.place);
  if (identity.empty()) identity = identity_in(explanation, finding.place);
  scenario = explanation.scenario;
  threads = explanation.threads;
  operations = explanation.operations;
  preemptions = explanation.preemptions;
  fails_under_sc = explanation.fails_under_sc;
  fails_on_x86 = explanation.fails_on_x86;
  strengthen = explanation.repair;
  diagnosis = std::make_shared<const Diagnosis>(std::move(found));
}

bool Result::decisive(const Finding& finding) const {
  if (!finding.doubt.empty()) return false;
  // Other engines see less than sim does, so a planted bug may show there only by its consequences.
  // A replay may be of an incidental failure, and so cannot miss the planted one.
  return !planted() || replayed || engine != Engine::sim ||
         std::ranges::count(target.expected, finding.kind) > 0;
}

bool Result::has_decisive() const {
  return std::ranges::any_of(groups, [&](const FailureGroup& group) { return decisive(group.finding); });
}

bool Result::counts(const FailureGroup& group) const {
  return decisive(group.finding) || (group.finding.doubt.empty() && !has_decisive());
}

std::optional<std::string> Result::unseen_outcome() const {
  for (const std::string& outcome : target.expected_outcomes) {
    if (!covered.outcomes.contains(outcome)) return outcome;
  }
  return std::nullopt;
}

std::optional<bool> Result::is_still_finding() const {
  if (covered.behaviours.count() == 0 || exhaustive || replayed) return std::nullopt;
  return covered.behaviours.recent() > 0;
}

void Result::add(SearchSummary summary) {
  covered.runs += summary.runs;
  covered.steps += summary.steps;
  covered.concurrent_runs += summary.concurrent_runs;
  covered.checked_histories += summary.checked_histories;
  covered.seconds += summary.seconds;
  covered.runs_left += summary.runs_left;
  covered.scenarios.merge(summary.scenarios);
  covered.histories.merge(summary.histories);
  covered.behaviours.merge(summary.behaviours);
  if (corpus && !summary.corpus.empty())
    corpus =
        std::make_shared<const std::vector<CorpusEntry>>(joined_corpus(std::move(summary.corpus), *corpus));
  for (const auto& [outcome, count] : summary.outcomes) covered.outcomes[outcome] += count;
  for (const auto& [operation, count] : summary.successes) covered.successes[operation] += count;
  for (const auto& [claim, count] : summary.claim_tests) covered.claim_tests[claim] += count;
  covered.unseen.merge(summary.unseen);
  covered.sites.merge(summary.sites);
  if (covered.unknown.empty()) {
    covered.unknown = summary.unknown;
    covered.unknown_seed = summary.unknown_seed;
  }
  covered.unfinished_steps = std::max(covered.unfinished_steps, summary.unfinished_steps);
  if (!summary.unfinished_place.empty()) covered.unfinished_place = summary.unfinished_place;
  if (target.skipped.empty() && (covered.concurrent_runs == 0 || summary.skipped != no_thread_reason))
    target.skipped = summary.skipped;
  if (covered.complete.empty()) covered.complete = summary.complete;
  for (std::string& note : summary.notes) {
    if (std::ranges::count(covered.notes, note) == 0) covered.notes.push_back(std::move(note));
  }
  for (Finding& finding : summary.findings) add(FailureGroup{.finding = std::move(finding)});
}

void Result::add(FailureGroup group) {
  const auto cause = [](const FailureGroup& of) {
    return std::tuple<Failure, const std::string&, bool>(of.finding.kind, of.finding.place,
                                                         of.finding.doubt.empty());
  };
  const auto same = std::ranges::find(groups, cause(group), cause);
  if (same == groups.end()) {
    groups.push_back(std::move(group));
  } else {
    const std::uint64_t count = same->finding.count + group.finding.count;
    if (group.finding.first_run < same->finding.first_run) *same = std::move(group);
    same->finding.count = count;
  }
  std::ranges::stable_sort(groups, {}, [](const FailureGroup& of) { return of.finding.first_run; });
}

}  // namespace snag::campaign
