#include "harness/engines/common/session.hpp"

#include "harness/worker/worker.hpp"

namespace snag::engines {
namespace {

std::size_t most_records(const Target& target, std::span<const Batch> batches) {
  std::size_t calls = 0;
  for (const Batch& batch : batches) calls = std::max<std::size_t>(calls, batch.scenario.size());
  const auto followers = std::ranges::count_if(target.operations, &OperationInfo::only_follows);
  return calls * (1 + followers);
}

}  // namespace

Session::Session(const Target& target, const SearchOptions& options)
    : options_(options), job_{.target = &target, .options = merged(target.options, options)} {}

bool Session::run(std::span<const Batch> batches, const OnFailure& on_failure) {
  job_.batches = batches;
  job_.first_index = 0;
  const std::size_t slots = most_records(*job_.target, batches);
  constexpr int most_kills = 3;
  for (int kills = 0; !job_.batches.empty();) {
    if (summary.runs >= most_runs || (summary.runs > 0 && now() >= deadline)) return false;
    job_.deadline = deadline;
    job_.most_runs = most_runs - summary.runs;
    const MappedRecord shared_record(slots);
    cut_off.has_seen_one_end = summary.runs > 0 || usual_seconds > 0;
    const Remains remains = supervise(job_, *shared_record, cut_off);
    // Its work is done again. One that is killed every time is to blame itself, and gets no verdict.
    if (was_killed_from_outside(remains) && ++kills <= most_kills) continue;
    add_up(*shared_record, remains);
    if (remains.cut_short && cut_off.spares_stuck) doubt_dropped_execution(*shared_record, remains);
    const bool go_on = report(*shared_record, remains, on_failure);
    if (shared_record->runs == 0 && summary.unknown.empty() && !remains.cut_short) {
      summary.unknown = "the process for executions ended before its first: " + remains.output;
    }
    if (!go_on || remains.cut_short || !summary.unknown.empty()) return false;
    // A tree search lives in its process, and cannot be taken up by another.
    if (job_.exhaustive()) return shared_record->exhausted_batches == batches.size();

    job_.first_index = shared_record->index + 1;
    job_.batches = job_.batches.subspan(shared_record->batch);
    if (job_.first_index == job_.batches.front().count) {
      job_.first_index = 0;
      job_.batches = job_.batches.subspan(1);
    }
  }
  return true;
}

Explanation Session::trace(const Recipe& recipe, bool trap) {
  const Batch batch{recipe.scenario, recipe.seed};
  job_.batches = {&batch, 1};
  job_.choices = recipe.choices;
  job_.tracing = true;
  job_.trap = trap;
  const MappedRecord shared_record(most_records(*job_.target, job_.batches));
  const Remains remains = supervise(job_, *shared_record);
  Explanation explanation =
      sight(*shared_record, remains, explain_ending(job_, *shared_record, remains)).explanation;
  job_.batches = {};
  return explanation;
}

void Session::add_up(const SharedRecord& shared_record, const Remains& remains) {
  summary.runs += shared_record.runs - (remains.cut_short && shared_record.runs > 0);
  if (remains.cut_short) summary.unfinished_steps = 1;  // These engines do not count each execution's.
  summary.steps += shared_record.steps;
  summary.concurrent_runs += shared_record.concurrent_runs;
  summary.checked_histories += shared_record.checked_histories;
  summary.histories.merge(
      {{shared_record.histories.begin(), shared_record.histories.begin() + shared_record.history_count}});
  for (std::size_t batch = 0; shared_record.runs > 0 && batch <= shared_record.batch; ++batch) {
    summary.scenarios.add(job_.batches[batch].scenario.hash());
  }
  const std::vector<OperationInfo>& operations = job_.target->operations;
  for (std::size_t i = 0; i < operations.size(); ++i) {
    if (operations[i].may_fail) summary.successes[operations[i].name] += shared_record.successes[i];
  }
  for (std::size_t i = 0; i < shared_record.outcomes.size() && shared_record.has_outcomes; ++i) {
    const OutcomeCount& outcome = shared_record.outcomes[i];
    if (outcome.count > 0) summary.outcomes[outcome.json.text()] += outcome.count;
  }
  if (shared_record.outcomes_overflowed)
    add_note(summary, "outcomes past 1024 kinds or 232 bytes are not counted");
  if (shared_record.saw_invariant || !job_.target->invariants.empty())
    add_note(summary, "invariants are checked only by sim");
}

void Session::doubt_dropped_execution(SharedRecord& shared_record, const Remains& remains) {
  constexpr double least_seconds = 1;
  // A soak's histories are meant to grow.
  if (options_.soak || shared_record.runs == 0) return;
  const double usual =
      std::max(usual_seconds,
               summary.runs > 0 ? (remains.last_began - began_) / static_cast<double>(summary.runs) : 0);
  if (usual == 0 || now() - remains.last_began < std::max(suspicious_length * usual, least_seconds)) return;
  summary.unknown = suspicious_length_reason;
  summary.unknown_seed = sight(shared_record, remains, {}).explanation.seed;
}

Sighting Session::sight(SharedRecord& shared_record, const Remains& remains, Explanation explanation) const {
  const Batch& batch = job_.batches[shared_record.batch];
  Recipe recipe{.options = options_, .seed = batch.seed + (job_.exhaustive() ? 0 : shared_record.index)};
  if (options_.soak) {
    recipe.seed = batch.seed;
    recipe.soak_calls = batch.scenario.size();
  } else {
    recipe.scenario = batch.scenario;
  }
  recipe.choices.assign(shared_record.choices.begin(),
                        shared_record.choices.begin() + shared_record.choice_count);
  while (!recipe.choices.empty() && recipe.choices.back() == 0) recipe.choices.pop_back();
  recipe.expect(explanation);
  add_circumstances(job_, shared_record, remains, explanation);
  explanation.seed = recipe.word();
  return {std::move(explanation), std::move(recipe),
          job_.exhaustive() ? shared_record.runs - 1 : batch.first_run + shared_record.index};
}

bool Session::report(SharedRecord& shared_record, const Remains& remains, const OnFailure& on_failure) {
  bool go_on = true;
  const std::size_t reports = std::min<std::size_t>(shared_record.report_count, shared_record.reports.size());
  for (const Report& each : std::span(shared_record.reports.data(), reports)) {
    for (const Report::Side& side : each.sides) {
      if (backend().on_report != nullptr) backend().on_report({side.stack.pcs.data(), side.stack.depth});
    }
    std::optional<Explanation> explanation = explain_report(job_, each);
    if (!explanation || (each.doubt.size > 0 && !repeat_doubts)) job_.known.insert(each.identity);
    if (!explanation) continue;
    Sighting sighting = sight(shared_record, remains, std::move(*explanation));
    sighting.doubt = each.doubt.text();
    go_on = go_on && on_failure(std::move(sighting));
  }
  Explanation ending = explain_ending(job_, shared_record, remains);
  if (!go_on || (!ending.kind && ending.unknown.empty())) return go_on;
  Sighting sighting = sight(shared_record, remains, std::move(ending));
  if (backend().engine == Engine::native && job_.options.sequential_memory) {
    sighting.doubt = "the target asks for sequentially consistent memory, which the hardware does not give";
  }
  if (sighting.explanation.kind) return on_failure(std::move(sighting));
  summary.unknown = sighting.explanation.unknown;
  summary.unknown_seed = sighting.explanation.seed;
  return false;
}

}  // namespace snag::engines
