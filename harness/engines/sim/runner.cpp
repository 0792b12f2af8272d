// The sim engine's entry point. It runs before the suite's static initialisers, and returns only if the
// program is to run alone.
#include <sys/single_threaded.h>

#include "harness/engines/sim/blind_spots.hpp"
#include "harness/engines/sim/engine.hpp"
#include "harness/engines/sim/library_calls.hpp"
#include "harness/engines/sim/live_state.hpp"
#include "harness/engines/sim/loader.hpp"
#include "harness/engines/sim/raw_atomics.hpp"
#include "harness/engines/sim/signals.hpp"
#include "harness/engines/sim/translated_code.hpp"
#include "harness/explain/explain.hpp"
#include "harness/explore/replay.hpp"
#include "harness/explore/searches.hpp"
#include "harness/explore/shrink/repair.hpp"
#include "harness/platform/output.hpp"
#include "harness/sim/liveness/deadline.hpp"
#include "harness/worker/frameworks/framework.hpp"
#include "harness/worker/start.hpp"
#include "harness/worker/worker.hpp"

extern "C" {
void snag_prepare_library();
void snag_before_initialisers() {
  snag::find_prebuilt_libraries();
  snag::defer_library_initialisers();
}
}

namespace snag::sim {

HookState snag_hook_state;
SNAG_DEFINE_SAVE_CALLER_STATE()
static_assert(offsetof(HookState, current) == 64);
asm(".globl snag_added_hook_gate\n.set snag_added_hook_gate, snag_hook_state + 64");
MachineStorage machine_storage;

namespace {

class SimRunner final : public Runner {
 public:
  [[nodiscard]] Engine engine() const override { return Engine::sim; }

  void describe(const Registration& registration, Target& target) override {
    simulation_.reset();
    machine.needs_rare_rules = false;
    load_target(registration, target);
  }

  [[nodiscard]] std::string why_not(const Target&) const override {
    return has_real_threads ? "a prebuilt library starts threads of its own before main" : "";
  }

  SearchSummary search(const Target& target, const SearchRequest& request,
                       const Announce& announce) override {
    const Watchdog watchdog(machine, request.options.hang_seconds);
    machine.is_debugged = false;
    const auto method =
        request.options.strategy == StrategyKind::exhaustive ? search_exhaustively : search_by_sampling;
    simulation(target).prepare(request.options);
    Deadline deadline(machine, request.most_seconds);
    deadline.suspect_long_executions(request.usual_steps);
    take_unseen();
    machine.chosen_orders.take_sites();
    SearchSummary summary;
    if (std::optional<Finding> found = follow_leads(simulation(target), request)) {
      summary = {.runs = 1, .concurrent_runs = 1, .findings = {std::move(*found)}};
    } else {
      summary = method(simulation(target), request, announce);
    }
    summary.sites = machine.chosen_orders.take_sites();
    summary.unseen = take_unseen();
    for (const std::string& note : blind_spots()) add_note(summary, note);
    return summary;
  }

  ReplayReply replay(const Target& target, const ReplayRequest& request) override {
    const Watchdog watchdog(machine, request.options.hang_seconds);
    machine.is_debugged = request.trap;
    ReplayReply reply = sim::replay(simulation(target), request, explain::explain);
    for (const std::string& note : blind_spots()) reply.explanation.notes.push_back(note);
    return reply;
  }

  [[nodiscard]] bool damaged() const override { return machine.damaged; }

  void ask_main(const MainCall& call) override { sim::ask_main(call); }
  void on_case_start() override { begin_case(); }
  void on_case_end() override { finish_test(*current); }
  void on_failed_check(Failure kind, std::string_view message, std::string_view place) override {
    execution.outcome.place = place;
    execution.fail(kind, message);
  }
  void on_skip(std::string_view reason) override {
    execution.outcome.message = reason;
    execution.end(Ending::skipped);
  }
  void run_unwatched(const std::function<void()>& work) override {
    const Unwatched unwatched(snag_hook_state);
    work();
  }

 private:
  Simulation& simulation(const Target& target) {
    return simulation_ ? *simulation_ : simulation_.emplace(machine, target, prepare_target);
  }

  std::optional<Simulation> simulation_;
};

void take_over() {
  if (is_running_alone()) return;
  translate_machine_code();
  std::construct_at(&machine, snag_hook_state, static_storage());
  if (const char* scratch = std::getenv("SNAG_WORKER_SCRATCH")) machine.scratch = scratch;
  machine.liveness_at = liveness_after_hook;
  // Or libstdc++ would count references with plain arithmetic.
  __libc_single_threaded = 0;
  silence_target();
  catch_crashes();
  find_framework();
  plant_breakpoints();
  notice_unhooked_calls();
  hook_calls_of_prebuilt_libraries();
  snag_prepare_library();
  start_up();
  SimRunner runner;
  serve(runner);
}

[[gnu::used, gnu::section("snag_entry")]] void (*const entry)() = take_over;

}  // namespace

std::string observe(const Target& target, const Scenario& scenario, std::uint64_t seed, Observer& observer) {
  const Watchdog watchdog(machine, SearchOptions{}.hang_seconds);
  Simulation simulation(machine, target, prepare_target);
  simulation.set_scenario(scenario);
  Plan plan{.settings = base_settings(target, merged(target.options, {.sequential_memory = true})),
            .draw = {.seed = static_cast<std::uint32_t>(seed)}};
  simulation.prepare(plan.settings.options);
  // Unobserved until the clocks are wide enough, so that the observer sees one whole execution.
  while (simulation.execute_once(plan.settings, simulation.start(plan), nullptr).ending ==
         Ending::unprepared) {
  }
  const Outcome& outcome = simulation.execute_once(plan.settings, simulation.start(plan), &observer);
  if (outcome.ending == Ending::finished) return "";
  return outcome.failed()          ? std::string(name_of(outcome.kind))
         : outcome.message.empty() ? "it did not finish"
                                   : outcome.message;
}

}  // namespace snag::sim

snag::Engine snag::linked_engine() { return Engine::sim; }
