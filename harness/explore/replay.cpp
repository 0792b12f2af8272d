#include "harness/explore/replay.hpp"

#include <algorithm>

#include "harness/explore/shrink/repair.hpp"
#include "harness/explore/tracer.hpp"
#include "harness/platform/clock.hpp"
#include "harness/platform/fingerprint.hpp"
#include "harness/platform/output.hpp"
#include "harness/platform/symbols/symbols.hpp"

namespace snag::sim {
namespace {

constexpr const char* repair_key = "repair";

const Outcome& run_watched(Simulation& simulation, const Plan& plan, Observer& observer) {
  return simulation.execute_once(plan.settings, simulation.start(plan), &observer);
}

/// Some failures come to light in no code of the user's. A debugger then stops at the last step of each
/// thread that is stuck, where a leaked block was made, or else in the last call that is to blame.
std::vector<std::uint64_t> stops_for(const trace::Trace& trace, const Explanation& explanation) {
  std::vector<std::uint64_t> stops;
  const auto stop_at_last = [&](auto matches) {
    const auto last =
        std::find_if(trace.events.rbegin(), trace.events.rend(), [&](const trace::Event& event) {
          return matches(event) && symbols::users_frame(event.stack) != nullptr;
        });
    if (last != trace.events.rend()) stops.push_back(last->number);
  };
  for (const trace::Wait& wait : trace.waits) {
    if (std::string_view(wait.name) != "join")
      stop_at_last([&](const trace::Event& event) { return event.thread == wait.thread; });
  }
  if (!stops.empty() || trace.kind == Failure::hang) return stops;
  if (trace.kind == Failure::leak) {
    stop_at_last([&](const trace::Event& event) {
      return event.kind == trace::Kind::allocate && event.address == trace.address;
    });
  } else if (explanation.verdict) {
    stop_at_last([&](const trace::Event& event) {
      return event.kind > trace::Kind::write &&
             std::ranges::count(explanation.verdict->core, event.operation) > 0;
    });
    if (stops.empty()) stop_at_last([&](const trace::Event& event) { return event.operation >= 0; });
  } else if (trace.failing_event < 0 && symbols::users_frame(trace.failing_stack) == nullptr) {
    stop_at_last([](const trace::Event&) { return true; });
  }
  return stops;
}

void stop_debugger(Simulation& simulation, const Plan& plan, std::vector<std::uint64_t> stops) {
  EventCounter counter;
  simulation.machine().traps = stops.empty();
  counter.stops = std::move(stops);
  run_watched(simulation, plan, counter);
  simulation.machine().traps = false;
}

void explain_run(Simulation& simulation, const Recorded& run, bool traps, Explain explain,
                 Explanation& explanation) {
  const Plan& plan = run.plan;
  simulation.set_scenario(plan.scenario);
  TraceSurvey survey;
  Address suspect = 0;
  // A hang is short in events and long in time, so it is not run for a count.
  if (run.verdict.kind != Failure::hang) suspect = run_watched(simulation, plan, survey).address;

  OutputCapture output;
  Tracer tracer(simulation.machine().execution, simulation.target(), simulation.program(), survey, suspect);
  trace::Trace trace = tracer.finish(run_watched(simulation, plan, tracer));
  explanation.preemptions += tracer.mistaken_parks();
  explanation.output = output.take();
  explanation.threads =
      static_cast<int>(simulation.target().is_object() ? plan.scenario.threads.size() : trace.stacks.size());

  if (simulation.target().is_object() && !plan.settings.looping) {
    simulation.judge().explain(simulation.program().recording(), run.verdict.judged, explanation);
  }
  if (explanation.verdict && !simulation.target().spec && simulation.is_right_on_own_threads()) {
    explanation.notes.emplace_back(
        "The same threads get these results by calling one at a time, so they depend on who calls: on a "
        "thread_local "
        "or a thread's id. If that is meant, give a t.model that uses snag::thread_index(), or t.no_spec().");
  }
  trace.kind = run.verdict.kind;
  if (!run.verdict.kind) trace.waits.clear();
  explain(trace, explanation);
  if (explanation.sentence.empty()) explanation.sentence = run.verdict.message;
  std::vector<std::uint64_t> stops = stops_for(trace, explanation);
  explanation.debugger_stops = std::max<std::size_t>(stops.size(), 1);
  if (traps) stop_debugger(simulation, plan, std::move(stops));
}

/// With no stale read the execution is itself a sequentially consistent one, but for its happens-before.
bool may_need_weakness(const Recorded& run) {
  return run.schedule.is_weak || run.verdict.kind == Failure::data_race;
}

std::optional<bool> judge_memory_order(Simulation& simulation, const Recorded& run) {
  constexpr double seconds = 2;
  if (!run.verdict.kind) return std::nullopt;
  return run.plan.settings.options.sequential_memory || !may_need_weakness(run) ||
         fails_under_sc(simulation, run, seconds);
}

bool judge_hardware(Simulation& simulation, const Recorded& run) {
  constexpr double seconds = 1;
  // A race is judged by the C++ orders, even under --memory x86.
  return (run.plan.settings.options.x86_memory && run.verdict.kind != Failure::data_race) ||
         fails_on_x86(simulation, run, seconds);
}

}  // namespace

ReplayReply replay(Simulation& simulation, const ReplayRequest& request, Explain explain) {
  const Target& target = simulation.target();
  Recorded run;
  if (request.stored) {
    if (request.stored->build != build_fingerprint()) {
      return {true, request.stored->scenario, stored_options(*request.stored)};
    }
    run.plan = load(target, *request.stored);
  } else {
    SeedReader seed(request.seed);
    seed.require(Engine::sim);
    if (seed.build() != build_fingerprint()) return {true};
    run.plan = read_seed(target, seed);
  }

  simulation.prepare(run.plan.settings.options);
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
  const double shrinking_ends = now() + request.shrink_seconds;
  if (run.verdict.kind && request.shrink_seconds > 0) {
    constexpr double share_kept_for_a_repair = 0.25;
    const bool may_need_repair = may_need_weakness(run);
    run = shrink(simulation, std::move(run),
                 request.shrink_seconds * (1 - may_need_repair * share_kept_for_a_repair),
                 request.shrink_effort);
    // A seed that spells out thousands of choices is no use on a command line.
    constexpr std::size_t longest_seed = 2000;
    if (std::string seed = seed_of(target, run.plan); seed.size() <= longest_seed)
      explanation.seed = std::move(seed);
  }
  const double time_for_repair = shrinking_ends - now();
  if (!request.trap) explanation.fails_under_sc = judge_memory_order(simulation, run);
  if (explanation.fails_under_sc == false) explanation.fails_on_x86 = judge_hardware(simulation, run);
  const bool has_own_orders = are_as_written(run.plan.settings.options.orders);
  if (explanation.fails_under_sc == false && time_for_repair > 0 && has_own_orders)
    explanation.repair = find_repair(simulation, run, time_for_repair);
  // A repro file keeps it, so that a replay says the same with no search.
  if (request.stored && request.shrink_seconds == 0 && request.stored->texts.contains(repair_key))
    explanation.repair = request.stored->texts.at(repair_key);
  if (!has_own_orders)
    explanation.notes.emplace_back(
        "`snag orders` ran this with other memory orders than the source's. Each step shows the one that it "
        "had.");

  explanation.target = target.name;
  explanation.kind = run.verdict.kind;
  explanation.place = run.verdict.place;
  explanation.unknown = run.verdict.unknown;
  explanation.scenario = reply.scenario = to_text(target, run.plan.scenario);
  explanation.operations = run.plan.scenario.size();
  explanation.preemptions = run.schedule.preemptions;
  explanation.stale_reads = run.schedule.stale_reads;
  explain_run(simulation, run, request.trap, explain, explanation);
  if (run.verdict.kind && run.schedule.times_out_early) {
    explanation.notes.emplace_back(
        "Time passes here while a thread could still have run, as on a loaded machine. --stall bounds how "
        "much.");
  }
  if (run.verdict.kind && run.verdict.used_real_files) explanation.notes.emplace_back(real_files_note);
  reply.options = run.plan.settings.options;
  reply.stored = store(target, run.plan);
  if (!explanation.repair.empty()) reply.stored.texts[repair_key] = explanation.repair;
  return reply;
}

}  // namespace snag::sim
