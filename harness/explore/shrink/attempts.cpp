#include "harness/explore/shrink/attempts.hpp"

#include <tuple>

namespace snag::sim {
namespace {

auto scenario_cost(const Scenario& scenario) {
  long arguments = 0, weighted = 0, count = 0;
  const auto add = [&](const Invocations& calls) {
    for (const Invocation& call : calls) {
      for (const long argument : call.arguments) arguments += std::abs(argument);
      weighted -= ++count * call.arguments[0];  // Rising values read best.
    }
  };
  add(scenario.prefix);
  for (const Invocations& thread : scenario.threads) add(thread);
  add(scenario.suffix);
  const std::size_t concurrent = scenario.size() - scenario.prefix.size() - scenario.suffix.size();
  return std::tuple(scenario.threads.size(), scenario.size(), concurrent, arguments, weighted);
}

/// A stale read or a spurious event that the bug does not need would send its reader the wrong way, so having
/// none comes before having few preemptions.
auto cost(const Recorded& run) {
  const Settings& settings = run.plan.settings;
  const Schedule& schedule = run.schedule;
  return std::tuple(schedule.is_weak, scenario_cost(run.plan.scenario), schedule.has_spurious_event,
                    schedule.preemptions, schedule.oddities, !settings.tight_calls, settings.proves_spins,
                    schedule.switches, settings.looping ? schedule.turns.size() : run.verdict.steps);
}

}  // namespace

bool is_simpler(const Scenario& scenario, const Scenario& than) {
  return scenario_cost(scenario) < scenario_cost(than);
}

Attempts::Attempts(Simulation& simulation, Recorded failure, double seconds, std::uint64_t effort)
    : simulation_(simulation),
      best_(std::move(failure)),
      portfolio_(simulation.target(), StrategyKind::portfolio),
      deadline_(std::chrono::steady_clock::now() +
                std::chrono::duration_cast<std::chrono::nanoseconds>(std::chrono::duration<double>(seconds))),
      effort_(std::max<std::uint64_t>(effort, 1)),
      last_length_(best_.verdict.concurrent_steps),
      // A hang's place is whichever line of its loop the timer happened to stop.
      needs_same_place_(best_.verdict.kind != Failure::hang) {}

bool Attempts::is_the_failure(const Verdict& verdict) const {
  if (!needs_same_kind_) return verdict.kind.has_value();
  return needs_same_place_ ? verdict.is_same_failure(best_.verdict) : verdict.kind == best_.verdict.kind;
}

bool Attempts::adopt(std::optional<Recorded> found) {
  if (!found || cost(*found) >= cost(best_)) return false;
  best_ = std::move(*found);
  return true;
}

std::optional<Recorded> Attempts::follow(Plan& plan, Guided& guided, std::uint32_t strays) {
  const std::uint64_t seed = random_.next();
  return attempt(plan, [&]() -> Strategy& { return guided.start(seed, strays), guided; });
}

/// Fresh random settings, but for those that the failure needs or must do without.
void Attempts::draw(Plan& plan) {
  constexpr std::uint64_t longest = 1000;
  const Settings original = plan.settings;
  Settings& settings = plan.settings;
  plan.script.reset();
  portfolio_.draw(plan, random_, static_cast<std::uint32_t>(std::min(last_length_, longest)), false);
  settings.proves_spins = false;
  settings.freezes = original.freezes;
  settings.looping = original.looping;
  settings.join_views = original.join_views;
  settings.reorders_seq_cst = original.reorders_seq_cst;
  settings.any_timeout = original.any_timeout;
  settings.ends_long_waits = original.ends_long_waits;
  settings.stale_reads &= original.stale_reads;
  if (original.spurious + original.timeouts == 0) settings.spurious = settings.timeouts = 0;
  settings.spins_before_parking =
      random_.one_in(2) ? original.spins_before_parking : std::min(settings.spins_before_parking, 20U);
  if (settings.looping) Portfolio::draw_for_cycles(plan, random_);
}

std::optional<Recorded> Attempts::sample_sparsely(Plan plan, int preemptions) {
  const bool was_tight = plan.settings.tight_calls;
  draw(plan);
  plan.settings.tight_calls |= was_tight;
  plan.settings.merged_starts = true;
  plan.draw.depth = preemptions;
  return attempt(plan, [&]() -> Strategy& { return sparse_->start(plan.draw, {}), *sparse_; });
}

std::optional<Recorded> Attempts::reproduce(Plan plan, const Guide& guide, std::uint64_t tries) {
  simulation_.set_scenario(plan.scenario);
  Guided guided(guide);
  const std::uint64_t near = guide.steps.empty() ? 1 : 1 + tries / 4;
  for (std::uint64_t i = 0; i < near && has_time(); ++i) {
    if (auto found = follow(plan, guided, i == 0 ? 0 : 1 + i % 3)) return found;
  }
  const Settings original = plan.settings;
  for (std::uint64_t i = near; i < tries && has_time(); ++i) {
    plan.settings = original;
    std::optional<Recorded> found;
    if (i % 2 == 0 && !original.looping) {
      found = sample_sparsely(plan, random_.one_in(2) ? 1 : 2);
    } else {
      draw(plan);
      found = attempt(plan, [&]() -> Strategy& { return simulation_.start(plan); });
    }
    if (found) return found;
  }
  return std::nullopt;
}

}  // namespace snag::sim
