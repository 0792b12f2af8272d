#include "harness/driver/campaign/replay.hpp"

#include <algorithm>

#include "harness/driver/campaign/campaign.hpp"
#include "harness/driver/campaign/diagnose.hpp"

namespace snag::campaign {
namespace {

Result search_afresh(Plan plan, Result result, const ReplayReply& old) {
  const double hang_seconds = plan.options.hang_seconds;
  plan.options = old.options;
  plan.options.hang_seconds = hang_seconds;
  plan.shrink_seconds = std::max(plan.shrink_seconds, Plan{}.shrink_seconds);
  plan.options.strategy = StrategyKind::portfolio;
  plan.options.scenario = old.scenario;
  result.replayed = !old.scenario.empty();
  result.covered.notes.push_back("the code has changed since this was recorded, so " +
                                 (result.replayed ? "its scenario was searched afresh: " + old.scenario
                                                  : "the target was searched afresh"));
  return run_campaign(plan, {std::move(result)}).front();
}

void add_failure(Result& result, Diagnosis diagnosis, Failure kind) {
  const Explanation& explanation = diagnosis.explanation;
  FailureGroup group{.finding = {.kind = kind,
                                 .place = explanation.place,
                                 .message = explanation.sentence,
                                 .seed = explanation.seed}};
  group.set_diagnosis(std::move(diagnosis));
  result.add(std::move(group));
}

}  // namespace

SearchOptions starting_options(const Repro& repro) {
  const SearchOptions stored = repro.execution ? stored_options(*repro.execution) : SearchOptions{};
  return {.files = stored.files, .arguments = stored.arguments, .hang_seconds = repro.hang_seconds};
}

ReplayRequest replay_request(const Repro& repro) {
  ReplayRequest request{.stored = repro.execution, .options = {.hang_seconds = repro.hang_seconds}};
  if (!repro.execution) request.seed = repro.seed;
  return request;
}

Result replay(Plan plan, const Repro& repro, bool must_have_scenario) {
  const bool had_arguments = !plan.options.arguments.empty();
  plan.options = starting_options(repro);
  plan.shard = {};
  plan.keep_going = false;
  if (!plan.engines.contains(repro.engine) || had_arguments)
    plan.engines[repro.engine] = plan.suite.describe(repro.engine, plan.options);
  Result result{.target = find_target(plan.engines.at(repro.engine), repro.target), .engine = repro.engine};
  if (!result.target.error.empty()) throw std::runtime_error(repro.target + ": " + result.target.error);

  ReplayRequest request = replay_request(repro);
  request.shrink_seconds = plan.shrink_seconds;
  request.shrink_effort = plan.shrink_effort;
  ReplayReply reply;
  const double start = now();
  try {
    reply = WorkerPool(plan).replay(repro.engine, repro.target, request);
  } catch (const WorkerLost& lost) {
    const Failure kind = lost.cause == WorkerLost::Cause::silent ? Failure::hang : Failure::crash;
    reply.explanation = {.engine = repro.engine,
                         .kind = kind,
                         .sentence = lost.what(),
                         .place = std::string(lost_worker_place)};
    reply.stored = repro.execution.value_or(StoredExecution{});
  }
  if (reply.other_build) {
    if (must_have_scenario && reply.scenario.empty()) {
      throw std::runtime_error(
          "this seed is from another build of the suite, and a seed replays only in its own. "
          "Use the suite that found it, or replay the failure's repro file");
    }
    return search_afresh(plan, std::move(result), reply);
  }

  if (reply.explanation.seed.empty()) reply.explanation.seed = repro.seed;
  result.finished = result.replayed = true;
  result.covered = {.runs = 1, .seconds = now() - start, .unknown = reply.explanation.unknown};
  if (const auto kind = reply.explanation.kind) {
    add_failure(result, diagnosis_from(plan, repro.engine, repro.target, std::move(reply)), *kind);
    return result;
  }
  if (result.covered.unknown.empty() && uses_real_threads(repro.engine)) {
    result.covered.unknown = "it did not fail this time, but real threads do not repeat exactly";
  } else if (result.covered.unknown.empty() && repro.kind) {
    result.covered.unknown =
        "the same build did not fail again; the target may depend on real time, randomness or I/O";
  }
  result.execution = std::make_shared<const Explanation>(std::move(reply.explanation));
  return result;
}

std::vector<Path> repros_in(const Path& folder) {
  std::error_code error;
  std::vector<Path> files;
  for (const auto& entry : std::filesystem::recursive_directory_iterator(folder, error)) {
    const std::string name = entry.path().filename();
    if (name.ends_with(".json") && !name.starts_with('.') && name != "report.json")
      files.push_back(entry.path());
  }
  if (error) throw std::system_error(error, "cannot read the folder " + folder.string());
  std::ranges::sort(files);
  return files;
}

}  // namespace snag::campaign
