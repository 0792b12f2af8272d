// Runs one target's executions and gives each a verdict.
#pragma once

#include <array>
#include <memory>
#include <optional>
#include <string>

#include "harness/explore/claim_tests.hpp"
#include "harness/explore/cycles.hpp"
#include "harness/explore/plan.hpp"
#include "harness/explore/strategies/detour.hpp"
#include "harness/scenario/judge.hpp"
#include "harness/sim/programs.hpp"

namespace snag::sim {

struct Verdict {
  std::optional<Failure> kind;
  std::string place;
  std::string message;
  std::string unknown;
  std::string skipped;
  bool is_out_of_time = false;
  bool has_hurried = false;  ///< And its failure, or its lack of a verdict, may be due to that.
  bool may_differ = false;   ///< Another execution might start a thread, or this one did.
  bool used_real_files = false;
  bool judged = false;  ///< Its history was held against the spec.
  bool ran_to_the_end = false;
  bool rested_on_a_guess = false;
  bool had_a_choice = false;
  bool mixes_orders = false;  ///< So that Settings::reorders_seq_cst may show more.
  bool has_compare_exchange = false;
  bool has_stopped_reordering = false;
  bool tells_threads_apart = false;
  std::uint64_t history = 0;    ///< A hash; 0 if there is none.
  std::uint64_t behaviour = 0;  ///< See Scheduler::behaviour().
  SetUp set_up;
  std::uint64_t steps = 0;
  std::uint64_t concurrent_steps = 0;

  [[nodiscard]] bool is_same_failure(const Verdict& other) const {
    return kind && kind == other.kind && place == other.place;
  }
};

inline constexpr const char* real_files_note =
    "It uses real files, which earlier executions and other workers may have changed. If that may explain "
    "this, try "
    "--files private.";

class Simulation {
 public:
  /// Readies the machine for executions with these options.
  using Prepare = void (*)(const Target&, const SearchOptions&);

  Simulation(Machine& machine, const Target& target, Prepare prepare);

  void prepare(const SearchOptions& options) { prepare_(target_, options); }

  Machine& machine() { return machine_; }
  [[nodiscard]] const Target& target() const { return target_; }
  TargetProgram& program() { return program_; }
  Judge& judge() { return judge_; }
  void set_scenario(const Scenario& scenario) { program_.set_scenario(scenario); }

  /// Runs the scenario last set. `start()` readies the strategy and observer, and returns the strategy; it
  /// may be called more than once. Settings::waits_out_spins and keeps_pace are turned on if the verdict
  /// needs them.
  template <class Start>
  Verdict run(Settings& settings, Start start, Observer* observer = nullptr) {
    for (bool seemed_stuck = false;;) {
      const Outcome& outcome = execute_once(settings, start(), observer);
      if (outcome.ending == Ending::unprepared) continue;
      Verdict verdict = conclude(settings, outcome);
      if (seemed_stuck && !verdict.unknown.empty())
        verdict.unknown +=
            "; a call keeps polling though the spec lets it return, which may be a lost wake-up";
      if (verdict.has_hurried && !std::exchange(settings.keeps_pace, true)) continue;
      if (!verdict.kind || !verdict.rested_on_a_guess) return verdict;
      settings.waits_out_spins = seemed_stuck = true;
    }
  }
  /// As run(), with no verdict, so that the machine is still as the execution left it.
  const Outcome& execute_once(const Settings& settings, Strategy& strategy, Observer* observer);

  /// The plan's strategy, ready to run. One that needs a profile uses the last taken.
  Strategy& start(const Plan& plan, Coverage* coverage = nullptr);
  /// Of a run that has a Coverage.
  [[nodiscard]] const Moves& moves_made() const { return follower_.made(); }
  /// Runs the plan, and takes its profile.
  Verdict run_for_profile(Plan& plan, bool looks_at_shapes = false);
  [[nodiscard]] bool has_profile() const { return !profile_.locations.empty(); }
  /// Runs any plan alone, and turns it into one with a script.
  Verdict record(Plan& plan, Schedule& schedule);
  /// Whether the last history is what the model gives if each call is made by the thread that made it.
  bool is_right_on_own_threads();
  [[nodiscard]] bool script_diverged() const { return scripted_.diverged(); }

  /// What the last run gave to snag::outcome, and the tolerated races that it found at sites that were not
  /// steps.
  std::vector<std::string> outcomes;
  std::vector<Site> new_racy_sites;
  std::uint64_t first_new_race = 0;
  ClaimTests claim_tests;

 private:
  Verdict conclude(const Settings& settings, const Outcome& outcome);
  Verdict judge_outcome(const Settings& settings, const Outcome& outcome);

  Machine& machine_;
  const Target& target_;
  Prepare prepare_;
  TargetProgram program_;
  Judge judge_;
  CycleSearch cycles_;
  Profile profile_;
  Scripted scripted_;
  Detour detour_;
  Follower follower_;
  std::array<std::unique_ptr<Sampler>, schedulings> samplers_;
};

}  // namespace snag::sim
