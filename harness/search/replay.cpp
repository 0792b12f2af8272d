#include "harness/search/replay.hpp"

#include <algorithm>

#include "harness/explain/explain.hpp"
#include "harness/search/shrinker.hpp"
#include "harness/sim/blind_spots.hpp"
#include "harness/sim/tracer.hpp"
#include "harness/worker/output.hpp"
#include "harness/worker/worker.hpp"

namespace snag::sim {
namespace {

const Outcome& run_watched(Simulation& simulation, const Plan& plan, Observer& observer) {
  return simulation.execute_once(plan.settings, simulation.start(plan), &observer);
}

/// A wrong history is known only after the end, so the debugger stops in the last call that is to blame.
void trap_in_core(Simulation& simulation, const Plan& plan, EventCounter& counter,
                  const HistoryVerdict& verdict) {
  int index = 0;
  EventCounter again{};
  again.trap_at = 0;
  for (const Record& record : simulation.program().recording().records()) {
    if (!Judge::is_in_history(record)) continue;
    if (std::ranges::count(verdict.core, index++) > 0)
      again.trap_at = std::max(again.trap_at, counter.last_event_of[&record]);
  }
  run_watched(simulation, plan, again);
}

void explain_run(Simulation& simulation, const Recorded& run, bool traps, Explanation& explanation) {
  const Plan& plan = run.plan;
  simulation.set_scenario(plan.scenario);
  EventCounter counter;
  Address suspect = 0;
  // A hang is short in events and long in time, so it is not run for a count.
  if (run.verdict.kind != Failure::hang) suspect = run_watched(simulation, plan, counter).address;

  OutputCapture output;
  Tracer tracer(simulation.target(), simulation.program(), counter.count, suspect);
  machine.traps = traps;
  trace::Trace trace = tracer.finish(run_watched(simulation, plan, tracer));
  machine.traps = false;
  explanation.output = output.take();
  explanation.threads =
      static_cast<int>(simulation.target().is_object() ? plan.scenario.threads.size() : trace.stacks.size());

  if (simulation.target().is_object() && !plan.settings.looping) {
    simulation.judge().explain(simulation.program().recording(), run.verdict.judged, explanation);
  }
  trace.kind = run.verdict.kind;
  if (!run.verdict.kind) trace.waits.clear();
  explain::explain(trace, explanation);
  if (explanation.sentence.empty()) explanation.sentence = run.verdict.message;
  if (traps && explanation.verdict) trap_in_core(simulation, plan, counter, *explanation.verdict);
}

std::optional<bool> judge_memory_order(Simulation& simulation, const Recorded& run) {
  constexpr double seconds = 2;
  if (!run.verdict.kind || run.verdict.kind == Failure::hang) return std::nullopt;
  // Looping executions read no stale values.
  const Settings& settings = run.plan.settings;
  return settings.sequential_memory || (settings.looping && run.verdict.kind != Failure::data_race) ||
         fails_under_sc(simulation, run, seconds);
}

}  // namespace

ReplayReply replay(Simulation& simulation, const ReplayRequest& request) {
  const Target& target = simulation.target();
  Recorded run;
  if (request.stored) {
    if (request.stored->build != build_fingerprint()) {
      return {true, request.stored->scenario, options_for(stored_settings(*request.stored))};
    }
    run.plan = load(target, *request.stored);
  } else {
    SeedReader seed(request.seed);
    seed.require(Engine::sim);
    if (seed.build() != build_fingerprint()) return {true};
    run.plan = read_seed(target, seed);
  }

  ReplayReply reply;
  Explanation& explanation = reply.explanation;
  const bool was_scripted = run.plan.script.has_value();
  explanation.seed = seed_of(target, run.plan);
  run.verdict = simulation.record(run.plan, run.schedule);
  if (was_scripted && simulation.script_diverged()) {
    explanation.notes.emplace_back(
        "the recorded choices did not fit: the target depends on something outside the simulator, such as a "
        "file or the environment");
    if (!run.verdict.kind) run.verdict.unknown = explanation.notes.back();
  }
  if (run.verdict.kind && request.shrink_seconds > 0) {
    run = shrink(simulation, std::move(run), request.shrink_seconds, request.shrink_effort);
    // A seed that spells out thousands of choices is no use on a command line.
    constexpr std::size_t longest_seed = 2000;
    if (std::string seed = seed_of(target, run.plan); seed.size() <= longest_seed)
      explanation.seed = std::move(seed);
  }
  if (!request.trap) explanation.fails_under_sc = judge_memory_order(simulation, run);

  explanation.target = target.name;
  explanation.kind = run.verdict.kind;
  explanation.place = run.verdict.place;
  explanation.unknown = run.verdict.unknown;
  explanation.scenario = reply.scenario = to_text(target, run.plan.scenario);
  explanation.operations = run.plan.scenario.size();
  explanation.preemptions = run.schedule.preemptions;
  explanation.stale_reads = run.schedule.stale_reads;
  explain_run(simulation, run, request.trap, explanation);
  for (const std::string& note : blind_spots()) explanation.notes.push_back(note);
  reply.options = options_for(run.plan.settings);
  reply.stored = store(target, run.plan);
  return reply;
}

}  // namespace snag::sim
