#include "harness/explore/simulation.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "harness/explore/portfolio.hpp"
#include "harness/explore/weak_shapes.hpp"
#include "harness/platform/symbols/symbols.hpp"
#include "harness/sim/sequential.hpp"

namespace snag::sim {
namespace {

class Profiler final : public Observer {
 public:
  Profiler(Execution& execution, Profile& profile, WeakShapes* shapes)
      : execution_(execution),
        scheduler_(execution.scheduler),
        locations_(profile.locations),
        shapes_(shapes) {}

  void on_event(trace::Event& event, const StoreTags&) override {
    constexpr std::size_t most_locations = 64;
    // Watching is slow, and the start of a long execution will do.
    constexpr std::uint64_t most_steps = 50'000;
    if (scheduler_.concurrent_steps() > most_steps) execution_.observer = nullptr;
    constexpr std::uint64_t most_steps_for_shapes = 2000;
    if (shapes_ && !scheduler_.is_alone() && scheduler_.concurrent_steps() < most_steps_for_shapes)
      shapes_->on_event(event);
    const bool is_step = (event.kind >= trace::Kind::load && event.kind <= trace::Kind::compare_exchange) ||
                         event.kind == trace::Kind::sync;
    if (!is_step || event.address == 0 || scheduler_.is_alone()) return;
    auto location = std::ranges::find(locations_, event.address, &Profile::Location::address);
    if (location == locations_.end() && locations_.size() == most_locations) return;
    if (location == locations_.end()) location = locations_.insert(location, {event.address});
    if (std::ssize(location->accesses) <= event.thread)
      location->accesses.resize(scheduler_.threads().size());
    ++location->accesses[event.thread];
    ++location->total;
  }
  [[nodiscard]] bool wants_set_up() const override { return false; }

 private:
  Execution& execution_;
  Scheduler& scheduler_;
  std::vector<Profile::Location>& locations_;
  WeakShapes* shapes_;
};

std::string place_of(const Outcome& outcome) {
  if (outcome.place) return *outcome.place;
  if (!outcome.earlier) return symbols::place_of(outcome.stack);
  // Only its site is known of the earlier access. The same of the later makes the order of the two not
  // matter.
  std::string one = symbols::place_of({{call_at(outcome.earlier->site)}});
  std::string other = outcome.stack.empty() ? "" : symbols::place_of({outcome.stack[0]});
  if (other < one) std::swap(one, other);
  return one == other ? one : one + " and " + other;
}

std::string brief_message(const Outcome& outcome, const std::string& place) {
  if (outcome.message.empty()) return fmt::format("{} at {}", name_of(outcome.kind), place);
  std::string message = outcome.message;
  if (const std::size_t slot = message.find("{}"); slot != std::string::npos && outcome.address != 0)
    message.replace(slot, 2, "an object");
  return message;
}

}  // namespace

Simulation::Simulation(Machine& machine, const Target& target, Prepare prepare)
    : claim_tests(target),
      machine_(machine),
      target_(target),
      prepare_(prepare),
      program_(target),
      judge_(target,
             [&machine, &target](int threads, std::span<Record> calls) {
               run_sequentially(machine, target, threads, calls, false);
             }),
      cycles_(machine.execution) {
  for (int kind = 0; kind < schedulings; ++kind)
    samplers_[kind] = info_of(static_cast<Scheduling>(kind)).make();
}

const Outcome& Simulation::execute_once(const Settings& settings, Strategy& strategy, Observer* observer) {
  program_.clear();
  if (settings.looping) cycles_.start(strategy, target_, observer);
  const Outcome& outcome = settings.looping ? machine_.execute(program_, settings, cycles_, &cycles_)
                                            : machine_.execute(program_, settings, strategy, observer);
  if (outcome.ending == Ending::at_rest || (outcome.failed() && outcome.kind == Failure::deadlock))
    program_.mark_blocked();
  return outcome;
}

Verdict Simulation::conclude(const Settings& settings, const Outcome& outcome) {
  const bool has_hurried = machine_.execution.time.has_hurried(),
             has_cut_a_wait = machine_.execution.time.has_cut_a_wait();
  Verdict verdict = judge_outcome(settings, outcome);
  const bool holds_at_any_speed = verdict.kind == Failure::data_race ||
                                  verdict.kind == Failure::use_after_free ||
                                  verdict.kind == Failure::double_free;
  if (settings.looping && verdict.kind != Failure::starvation && !bears_repeated_calls(target_)) {
    verdict.kind.reset();
    verdict.unknown.clear();
  }
  if (holds_at_any_speed || (!verdict.kind && verdict.unknown.empty())) return verdict;
  verdict.has_hurried = has_hurried && !has_cut_a_wait;
  if (has_cut_a_wait) {
    verdict.kind.reset();
    verdict.unknown.clear();
    verdict.ran_to_the_end = false;
  }
  return verdict;
}

Verdict Simulation::judge_outcome(const Settings& settings, const Outcome& outcome) {
  const Execution& execution = machine_.execution;
  Verdict verdict;
  verdict.set_up = machine_.set_up;
  verdict.behaviour = execution.scheduler.behaviour();
  verdict.steps = machine_.set_up.steps + execution.scheduler.steps();
  verdict.concurrent_steps = machine_.execution.scheduler.concurrent_steps();
  verdict.had_a_choice = machine_.execution.scheduler.made_a_choice();
  if (target_.is_frameworks_case()) verdict.had_a_choice = execution.scheduler.has_had_threads();
  verdict.may_differ = execution.scheduler.has_had_threads() || execution.scheduler.made_users_choice();
  verdict.mixes_orders = execution.mixes_orders();
  verdict.has_compare_exchange = execution.has_compare_exchange;
  verdict.has_stopped_reordering = execution.has_stopped_reordering;
  verdict.tells_threads_apart = execution.tells_threads_apart;
  verdict.is_out_of_time = outcome.ending == Ending::out_of_time;
  verdict.used_real_files = execution.used_real_files && outcome.kind != Failure::data_race;
  if (outcome.ending == Ending::skipped) verdict.skipped = outcome.message;
  if (target_.test_case && outcome.ending == Ending::finished && !execution.case_has_started)
    verdict.unknown = "its main() ended without starting this case";
  verdict.rested_on_a_guess = outcome.rest_is_a_guess;
  verdict.ran_to_the_end = outcome.ending != Ending::abandoned;
  outcomes.swap(machine_.execution.outcomes);
  new_racy_sites.swap(machine_.execution.new_racy_sites);
  first_new_race = execution.first_new_race;
  claim_tests.add(machine_.execution, program_);
  if (outcome.ending == Ending::unknown)
    verdict.unknown = outcome.message + (outcome.stack.empty() ? "" : "; it was at " + place_of(outcome));
  if (verdict.is_out_of_time && !outcome.stack.empty()) verdict.place = place_of(outcome);
  if (outcome.failed()) {
    verdict.kind = outcome.kind;
    verdict.place = place_of(outcome);
    verdict.message = brief_message(outcome, verdict.place);
  }
  if (!target_.is_object() || settings.looping ||
      (outcome.ending != Ending::finished && outcome.ending != Ending::at_rest))
    return verdict;

  verdict.history = program_.recording().hash();
  verdict.judged = target_.judged && (settings.join_views || settings.options.sequential_memory ||
                                      target_.consistency == Consistency::sequential);
  if (!verdict.judged) return verdict;
  // This may run the model, and so overwrite `outcome`.
  Judgement judgement = judge_.judge(program_.recording(), verdict.history);
  if (!judgement.unknown.empty()) verdict.unknown = "a history could not be judged: " + judgement.unknown;
  verdict.kind = judgement.failure;
  if (verdict.kind) verdict.message = brief_sentence(*verdict.kind);
  return verdict;
}

bool Simulation::is_right_on_own_threads() {
  const auto run = [this](int threads, std::span<Record> calls) {
    run_sequentially(machine_, target_, threads, calls, true);
  };
  const Recording& recording = program_.recording();
  const Judgement judgement = Judge(target_, run, Callers::told_apart).judge(recording, recording.hash());
  return !judgement.failure && judgement.unknown.empty();
}

Strategy& Simulation::start(const Plan& plan, Coverage* coverage) {
  if (plan.script) {
    scripted_.start(*plan.script);
    return scripted_;
  }
  Sampler& sampler = *samplers_[static_cast<int>(plan.draw.scheduling)];
  sampler.start(plan.draw, profile_);
  Strategy* strategy = &sampler;
  if (coverage || !plan.lead.empty()) strategy = &follower_.start(plan.lead, sampler, coverage);
  if (plan.settings.late_sites == 0) return *strategy;
  return detour_.start(*strategy, plan.settings.late_from, plan.settings.late_seed);
}

Verdict Simulation::run_for_profile(Plan& plan, bool looks_at_shapes) {
  WeakShapes shapes(machine_);
  Profiler profiler(machine_.execution, profile_, looks_at_shapes ? &shapes : nullptr);
  const auto begin = [&]() -> Strategy& {
    profile_.locations.clear();
    return start(plan);
  };
  Verdict verdict = run(plan.settings, begin, &profiler);
  std::erase_if(profile_.locations, [](const Profile::Location& location) {
    return std::ranges::count(location.accesses, location.total) == 1;  // One thread's alone.
  });
  return verdict;
}

Verdict Simulation::record(Plan& plan, Schedule& schedule) {
  set_scenario(plan.scenario);
  if (!plan.script && info_of(plan.draw.scheduling).needs_profile) {
    Plan profiled = plan;
    Portfolio(target_, StrategyKind::portfolio).draw_for_profile(profiled, plan.draw.profile_seed);
    const bool traps = std::exchange(machine_.traps, false);
    run_for_profile(profiled);
    machine_.traps = traps;
  }
  Recorder recorder;
  Verdict verdict = run(plan.settings, [&]() -> Strategy& {
    recorder.start(start(plan));
    return recorder;
  });
  schedule = recorder.finish();
  plan.script = schedule.script;
  return verdict;
}

}  // namespace snag::sim
