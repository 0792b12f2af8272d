#include "harness/driver/campaign/diagnose.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace snag::campaign {
namespace {

Repro repro_of(const Plan& plan, Engine engine, const Explanation& explanation) {
  return {.target = explanation.target,
          .engine = engine,
          .suite = plan.suite.path(),
          .kind = explanation.kind,
          .place = explanation.place,
          .seed = explanation.seed,
          .hang_seconds = plan.options.hang_seconds};
}

struct Trouble {
  std::string reason;
  bool passed = false;  ///< The replay ran to its end, and nothing failed.
};

// Leaves the reason in `trouble` if the seed does not give the same kind of failure again.
std::optional<Diagnosis> try_replay(WorkerPool& workers, Engine engine, const std::string& target,
                                    const Finding& finding, double shrink_seconds, Trouble& trouble) {
  try {
    // Else what an earlier execution left behind, in a library that is not reset, would fail it again.
    if (engine == Engine::sim) workers.dismiss(engine);
    ReplayReply reply = workers.replay(engine, target,
                                       {.seed = finding.seed,
                                        .shrink_seconds = shrink_seconds,
                                        .shrink_effort = workers.plan().shrink_effort});
    if (reply.explanation.kind == finding.kind) {
      if (reply.explanation.seed.empty()) reply.explanation.seed = finding.seed;
      return diagnosis_from(workers.plan(), engine, target, std::move(reply));
    }
    trouble = {reply.explanation.unknown, !reply.explanation.kind && reply.explanation.unknown.empty()};
    if (trouble.reason.empty()) {
      trouble.reason = uses_real_threads(engine)
                           ? "it did not fail again"
                           : "it did not fail in the same way again; the target may depend on "
                             "real time, randomness or I/O";
    }
  } catch (const std::runtime_error& error) {
    trouble = {error.what()};
  }
  return std::nullopt;
}

Diagnosis explain(WorkerPool& workers, Engine engine, const std::string& target, Finding& finding,
                  double shrink_seconds) {
  Diagnosis bare = bare_diagnosis(workers.plan(), engine, target, finding);
  if (finding.place == lost_worker_place) return bare;
  Trouble trouble;
  if (shrink_seconds > 0) {
    if (auto shrunk = try_replay(workers, engine, target, finding, shrink_seconds, trouble))
      return std::move(*shrunk);
    bare.explanation.notes.push_back("It could not be shrunk: " + trouble.reason + ".");
  }
  if (finding.explanation) return bare;
  if (auto whole = try_replay(workers, engine, target, finding, 0, trouble)) {
    if (shrink_seconds > 0) whole->explanation.notes.push_back(bare.explanation.notes.back());
    return std::move(*whole);
  }
  bare.explanation.notes = {"It could not be replayed: " + trouble.reason + "."};
  // Two unordered accesses in one execution are a race, whatever led to them.
  if (engine == Engine::sim && trouble.passed && finding.kind != Failure::data_race) {
    finding.doubt =
        "it does not happen in a new process, so it comes from what earlier executions left in a prebuilt "
        "library, or from input that varies";
  }
  return bare;
}

// A failure of the same kind if sim has one in this scenario, else of any: what real threads show as a
// wrong history, sim may stop earlier as a race.
std::optional<Finding> search_in_sim(WorkerPool& workers, const std::string& target,
                                     const Explanation& observed) {
  const Plan& plan = workers.plan();
  const auto sim = plan.engines.find(Engine::sim);
  if (sim == plan.engines.end()) return std::nullopt;
  const auto known = std::ranges::find(sim->second.targets, target, &TargetInfo::name);
  if (known == sim->second.targets.end() || !known->skipped.empty()) return std::nullopt;

  SearchRequest request{.options = plan.options, .seed = plan.seed, .blocks = 400, .seconds = 3};
  request.options.strategy = StrategyKind::portfolio;
  request.options.soak = false;
  request.options.scenario = observed.scenario;
  try {
    std::vector<Finding> findings = workers.search(Engine::sim, target, request).findings;
    if (findings.empty()) return std::nullopt;
    const Finding first = findings.front();
    if (std::ranges::count(findings, observed.kind, &Finding::kind) == 0) {
      request.keep_going = true;
      request.blocks = first.first_run / block_size + 16;
      findings = workers.search(Engine::sim, target, request).findings;
    }
    const auto same = std::ranges::find(findings, observed.kind, &Finding::kind);
    return same == findings.end() ? first : *same;
  } catch (const std::runtime_error&) {
    return std::nullopt;  // A soak's scenario is not one that sim can run.
  }
}

}  // namespace

Diagnosis bare_diagnosis(const Plan& plan, Engine engine, const std::string& target, const Finding& finding) {
  Explanation explanation = finding.explanation.value_or(Explanation{.sentence = finding.message});
  explanation.target = target;
  explanation.engine = engine;
  explanation.seed = finding.seed;
  explanation.kind = finding.kind;
  explanation.place = finding.place;
  return {explanation, repro_of(plan, engine, explanation)};
}

Diagnosis diagnosis_from(const Plan& plan, Engine engine, const std::string& target, ReplayReply reply) {
  reply.explanation.target = target;
  Repro repro = repro_of(plan, engine, reply.explanation);
  if (!reply.stored.build.empty()) repro.execution = std::move(reply.stored);
  return {std::move(reply.explanation), std::move(repro)};
}

void diagnose(WorkerPool& workers, Engine engine, const std::string& target, FailureGroup& group,
              double shrink_seconds) {
  Finding& finding = group.finding;
  if (!finding.explanation)
    return group.set_diagnosis(explain(workers, engine, target, finding, shrink_seconds));

  Explanation observed = bare_diagnosis(workers.plan(), engine, target, finding).explanation;
  if (auto in_sim = search_in_sim(workers, target, observed)) {
    Diagnosis diagnosis = explain(workers, Engine::sim, target, *in_sim, shrink_seconds);
    diagnosis.observed = std::move(observed);
    group.sim_seed = in_sim->seed;
    return group.set_diagnosis(std::move(diagnosis));
  }
  Diagnosis diagnosis = explain(workers, engine, target, finding, shrink_seconds);
  if (uses_real_threads(engine))
    diagnosis.explanation.notes.emplace_back("sim did not reproduce it, so a replay may take several tries.");
  group.set_diagnosis(std::move(diagnosis));
}

}  // namespace snag::campaign
