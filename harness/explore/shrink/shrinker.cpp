#include "harness/explore/shrink/shrinker.hpp"

#include "harness/explore/shrink/attempts.hpp"
#include "harness/platform/clock.hpp"
#include "harness/sim/liveness/deadline.hpp"

namespace snag::sim {
namespace {

/// While it lives, a cycle, a spin or a hang is believed on far less evidence. Most of a shrink's attempts
/// fail as they should, and the full evidence takes thousands of times as long as an execution.
class SkipConfirmation {
 public:
  SkipConfirmation(Machine& machine, Failure sought) : machine_(machine) {
    constexpr double hang_seconds = 0.002;
    machine.skip_confirmation = true;
    if (sought == Failure::hang) watchdog_.emplace(machine, hang_seconds);
  }
  SkipConfirmation(const SkipConfirmation&) = delete;
  SkipConfirmation& operator=(const SkipConfirmation&) = delete;
  ~SkipConfirmation() { machine_.skip_confirmation = false; }

 private:
  Machine& machine_;
  std::optional<Watchdog> watchdog_;
};

std::optional<Recorded> find_again(Simulation& simulation, const Recorded& failure, const Plan& plan,
                                   double seconds) {
  Deadline deadline(simulation.machine(), seconds);
  Attempts attempts(simulation, failure, seconds, 1);
  attempts.ignore_place();
  return attempts.reproduce(plan, failure.schedule.guide, 2 * long_look);
}

std::optional<Recorded> find_under_sc(Simulation& simulation, const Recorded& failure, double seconds) {
  Plan plan = failure.plan;
  plan.settings.options.sequential_memory = true;
  return find_again(simulation, failure, plan, seconds);
}

Recorded run_stages(Simulation& simulation, const Recorded& failure, double seconds, std::uint64_t effort) {
  Deadline deadline(simulation.machine(), seconds);
  Attempts attempts(simulation, failure, seconds, effort);
  const auto run_all = [&] {
    shrink_scenario(attempts);
    (failure.plan.settings.looping ? shrink_cycle : shrink_schedule)(attempts);
  };
  run_all();
  // The report is about to say whether it also fails under sc. If so, that is the execution to show.
  if (!attempts.best().schedule.is_weak || !attempts.has_time()) return attempts.best();
  if (std::optional<Recorded> strong = find_under_sc(simulation, attempts.best(), seconds / 4)) {
    strong->plan.settings.options.sequential_memory = strong->plan.settings.stale_reads = false;
    if (attempts.adopt(attempts.reproduce(strong->plan, strong->schedule.guide, quick_look))) run_all();
  }
  return attempts.best();
}

/// What was found on little evidence, run again with all the evidence asked for.
std::optional<Recorded> confirmed(Simulation& simulation, Recorded found) {
  const Verdict unconfirmed = found.verdict;
  found.verdict = simulation.record(found.plan, found.schedule);
  const bool holds = unconfirmed.kind == Failure::hang ? found.verdict.kind == unconfirmed.kind
                                                       : found.verdict.is_same_failure(unconfirmed);
  return holds ? std::optional(std::move(found)) : std::nullopt;
}

}  // namespace

Recorded shrink(Simulation& simulation, Recorded failure, double seconds, std::uint64_t effort) {
  const double began = now();
  const Failure kind = *failure.verdict.kind;
  Recorded small =
      (SkipConfirmation(simulation.machine(), kind), run_stages(simulation, failure, seconds, effort));
  if (small.plan.script == failure.plan.script && small.plan.scenario == failure.plan.scenario &&
      kind == Failure::hang)
    return failure;
  if (auto sure = confirmed(simulation, std::move(small))) return std::move(*sure);
  // Each attempt at a hang would now take the whole of the hang time.
  if (kind == Failure::hang) return failure;
  return run_stages(simulation, failure, seconds - (now() - began), effort);
}

bool fails_under_sc(Simulation& simulation, const Recorded& failure, double seconds) {
  std::optional<SkipConfirmation> skipping;
  if (failure.verdict.kind == Failure::hang) skipping.emplace(simulation.machine(), Failure::hang);
  return find_under_sc(simulation, failure, seconds).has_value();
}

bool fails_on_x86(Simulation& simulation, const Recorded& failure, double seconds) {
  Plan plan = failure.plan;
  plan.settings.options.x86_memory = plan.settings.keeps_program_order = true;
  return find_again(simulation, failure, plan, seconds).has_value();
}

}  // namespace snag::sim
