// The sim engine's entry point. It runs before the suite's static initialisers, and never returns.
#include <sys/single_threaded.h>

#include "harness/engines/sim/blind_spots.hpp"
#include "harness/engines/sim/engine.hpp"
#include "harness/engines/sim/loader.hpp"
#include "harness/engines/sim/raw_atomics.hpp"
#include "harness/engines/sim/signals.hpp"
#include "harness/explain/explain.hpp"
#include "harness/explore/replay.hpp"
#include "harness/explore/searches.hpp"
#include "harness/platform/output.hpp"
#include "harness/worker/worker.hpp"

extern "C" {
extern const bool snag_has_no_main __attribute__((weak));
void snag_prepare_library();
}

namespace snag::sim {

HookState snag_hook_state;
SNAG_DEFINE_SAVE_CALLER_STATE()
Machine machine(snag_hook_state, static_storage());

namespace {

class SimRunner final : public Runner {
 public:
  [[nodiscard]] Engine engine() const override { return Engine::sim; }

  void describe(const Registration& registration, Target& target) override {
    simulation_.reset();
    load_target(registration, target);
  }

  [[nodiscard]] std::string why_not(const Target&) const override {
    return has_real_threads ? "a prebuilt library starts threads of its own before main" : "";
  }

  SearchSummary search(const Target& target, const SearchRequest& request,
                       const Announce& announce) override {
    const Watchdog watchdog(machine, request.options.hang_seconds);
    const auto method =
        request.options.strategy == StrategyKind::exhaustive ? search_exhaustively : search_by_sampling;
    SearchSummary summary = method(simulation(target), request, announce);
    for (const std::string& note : blind_spots()) add_note(summary, note);
    return summary;
  }

  ReplayReply replay(const Target& target, const ReplayRequest& request) override {
    const Watchdog watchdog(machine, request.options.hang_seconds);
    ReplayReply reply = sim::replay(simulation(target), request, explain::explain);
    for (const std::string& note : blind_spots()) reply.explanation.notes.push_back(note);
    return reply;
  }

  [[nodiscard]] bool damaged() const override { return machine.damaged; }

 private:
  Simulation& simulation(const Target& target) {
    return simulation_ ? *simulation_ : simulation_.emplace(machine, target);
  }

  std::optional<Simulation> simulation_;
};

void take_over() {
  // Or libstdc++ would count references with plain arithmetic.
  __libc_single_threaded = 0;
  silence_target();
  catch_crashes();
  plant_breakpoints();
  snag_prepare_library();
  start_up();
  SimRunner runner;
  serve(runner, &snag_has_no_main == nullptr);
}

[[gnu::used, gnu::section("snag_entry")]] void (*const entry)() = take_over;

}  // namespace

std::string observe(const Target& target, const Scenario& scenario, std::uint64_t seed, Observer& observer) {
  const Watchdog watchdog(machine, SearchOptions{}.hang_seconds);
  Simulation simulation(machine, target);
  simulation.set_scenario(scenario);
  Plan plan{.settings = base_settings(target, merged(target.options, {.sequential_memory = true})),
            .draw = {.seed = static_cast<std::uint32_t>(seed)}};
  // Unobserved until the clocks are wide enough, so that the observer sees one whole execution.
  while (simulation.execute_once(plan.settings, simulation.start(plan), nullptr).ending ==
         Ending::too_narrow) {
  }
  const Outcome& outcome = simulation.execute_once(plan.settings, simulation.start(plan), &observer);
  if (outcome.ending == Ending::finished) return "";
  return outcome.failed()          ? std::string(name_of(outcome.kind))
         : outcome.message.empty() ? "it did not finish"
                                   : outcome.message;
}

}  // namespace snag::sim
