#include "harness/search/shrinker.hpp"

#include <algorithm>
#include <chrono>
#include <tuple>

#include "harness/search/cuts.hpp"
#include "harness/search/portfolio.hpp"
#include "harness/sim/graph_hash.hpp"
#include "harness/strategies/guided.hpp"

namespace snag::sim {
namespace {

using Clock = std::chrono::steady_clock;

// Executions for each attempt, before Shrinker::effort_.
constexpr std::uint64_t quick_look = 60;
constexpr std::uint64_t long_look = 1500;
constexpr std::uint64_t bounded_search = 20'000;
constexpr std::uint64_t small_scenarios = 200;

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

auto cost(const Recorded& run) {
  const Settings& settings = run.plan.settings;
  return std::tuple(scenario_cost(run.plan.scenario), run.schedule.preemptions, run.schedule.oddities,
                    !settings.tight_calls, settings.proves_spins, run.schedule.switches, run.verdict.steps);
}

class Shrinker {
 public:
  Shrinker(Simulation& simulation, Recorded failure, double seconds, std::uint64_t effort)
      : simulation_(simulation),
        best_(std::move(failure)),
        portfolio_(simulation.target(), StrategyKind::portfolio),
        deadline_(Clock::now() +
                  std::chrono::duration_cast<Clock::duration>(std::chrono::duration<double>(seconds))),
        effort_(effort) {}

  Recorded shrink() {
    while (cut_scenario(quick_look) || cut_scenario(long_look) || try_small_scenarios()) {
    }
    if (best_.plan.settings.looping) {
      find_a_shorter_cycle();
      return std::move(best_);
    }
    simplify_settings();
    simplify_schedule();
    if (search_with_fewer_preemptions()) simplify_schedule();
    return std::move(best_);
  }

  bool fails_under_sc() {
    Plan plan = best_.plan;
    plan.settings.sequential_memory = true;
    needs_same_place_ = false;
    return reproduce(plan, best_.schedule.guide, 2 * long_look).has_value();
  }

 private:
  [[nodiscard]] bool has_time() const { return Clock::now() < deadline_; }

  /// Runs the plan's scenario, already set, and records the execution if it is the failure.
  template <class Start>
  std::optional<Recorded> attempt(Plan& plan, Start start, Observer* observer = nullptr) {
    const auto is_it = [&](const Verdict& verdict) {
      return needs_same_place_ ? verdict.is_same_failure(best_.verdict) : verdict.kind == best_.verdict.kind;
    };
    last_ = simulation_.run(plan.settings, start, observer);
    if (!is_it(last_)) return std::nullopt;
    Recorder recorder;
    const auto record = [&]() -> Strategy& {
      recorder.start(start());
      return recorder;
    };
    Verdict verdict = simulation_.run(plan.settings, record, observer);
    if (!is_it(verdict)) return std::nullopt;
    Recorded found{plan, recorder.finish(), std::move(verdict)};
    found.plan.recipe.reset();
    found.plan.script = found.schedule.script;
    return found;
  }

  std::optional<Recorded> follow(Plan& plan, Guided& guided, std::uint32_t strays) {
    const std::uint64_t seed = random_.next();
    return attempt(plan, [&]() -> Strategy& { return guided.start(seed, strays), guided; });
  }

  /// First as the guide says, then near it, then anywhere.
  std::optional<Recorded> reproduce(Plan plan, const Guide& guide, std::uint64_t tries) {
    simulation_.set_scenario(plan.scenario);
    Guided guided(guide);
    const std::uint64_t near = guide.steps.empty() ? 1 : 1 + tries / 4;
    for (std::uint64_t i = 0; i < near && has_time(); ++i) {
      if (auto found = follow(plan, guided, i == 0 ? 0 : 1 + i % 3)) return found;
    }
    const Settings original = plan.settings;
    const auto steps = static_cast<std::uint32_t>(std::min<std::uint64_t>(last_.concurrent_steps, 1000));
    plan.script.reset();
    plan.settings.proves_spins = false;
    for (std::uint64_t i = near; i < tries && has_time(); ++i) {
      portfolio_.draw(plan, random_, steps, false);
      keep_what_the_failure_needs(plan, original);
      if (auto found = attempt(plan, [&]() -> Strategy& { return simulation_.start(plan); })) return found;
    }
    return std::nullopt;
  }

  void keep_what_the_failure_needs(Plan& plan, const Settings& original) {
    Settings& settings = plan.settings;
    settings.freezes = original.freezes;
    settings.looping = original.looping;
    settings.join_views = original.join_views;
    settings.patience = random_.one_in(2) ? original.patience : std::min(settings.patience, 20U);
    if (settings.looping) Portfolio::draw_for_cycles(plan, random_);
  }

  bool adopt(std::optional<Recorded> found) {
    if (!found || cost(*found) >= cost(best_)) return false;
    best_ = std::move(*found);
    return true;
  }

  /// Looping executions are long, so they get fewer.
  [[nodiscard]] std::uint64_t scaled(std::uint64_t tries) const {
    return tries * effort_ / (best_.plan.settings.looping ? 4 : 1);
  }

  bool try_scenario(const Scenario& scenario, const Guide& guide, std::uint64_t tries) {
    if (!has_time() || scenario_cost(scenario) >= scenario_cost(best_.plan.scenario)) return false;
    Plan plan{best_.plan.settings, scenario};
    return adopt(reproduce(std::move(plan), guide, tries));
  }

  bool cut_scenario(std::uint64_t tries) {
    return std::ranges::any_of(
        cuts_of(simulation_.target(), best_.plan.scenario, best_.schedule.guide), [&](const Cut& cut) {
          return try_scenario(cut.scenario, cut.guide, scaled(cut.is_bold ? tries / 5 : tries));
        });
  }

  /// Cuts reach a scenario that no cut improves, but a smaller one may fail that is not part of it.
  bool try_small_scenarios() {
    const Target& target = simulation_.target();
    const Scenario& present = best_.plan.scenario;
    if (!target.is_object() || !target.scenarios.empty() ||
        (present.threads.size() <= 2 && present.size() <= 2))
      return false;
    std::vector<std::uint64_t> tried;
    for (std::uint64_t i = 0; i < scaled(small_scenarios); ++i) {
      Scenario scenario = generate(target, {i % 4 == 3, static_cast<std::uint32_t>(random_.next())});
      while (!scenario.suffix.empty() && scenario_cost(scenario) >= scenario_cost(present))
        scenario.suffix.pop_back();
      const bool is_smaller =
          scenario.threads.size() < present.threads.size() || scenario.size() < present.size();
      if (!is_smaller || std::ranges::find(tried, scenario.hash()) != tried.end()) continue;
      tried.push_back(scenario.hash());
      if (try_scenario(scenario, {}, scaled(4 * quick_look))) return true;
    }
    return false;
  }

  bool try_guide(Plan plan, const Guide& guide) {
    if (!has_time()) return false;
    simulation_.set_scenario(plan.scenario);
    Guided guided(guide);
    return adopt(follow(plan, guided, 0));
  }

  /// A guide cannot tell one lap from another, so the simplest of several fresh finds is kept.
  void find_a_shorter_cycle() {
    constexpr std::uint64_t finds = 12;
    for (std::uint64_t i = 0; i < finds * effort_; ++i) adopt(reproduce(best_.plan, {}, long_look));
  }

  void simplify_settings() {
    for (const std::uint32_t patience : {20U, 3U, 1U}) {
      Plan plan = best_.plan;
      plan.settings.proves_spins = false;
      plan.settings.patience = std::min(patience, plan.settings.patience);
      try_guide(plan, best_.schedule.guide);
    }
    if (best_.plan.settings.tight_calls) return;
    // A tight call has no step for its first operation, nor one for its return.
    Plan plan = best_.plan;
    plan.settings.tight_calls = true;
    simulation_.set_scenario(plan.scenario);
    Guided guided(best_.schedule.guide);
    for (std::uint32_t i = 0; i < scaled(quick_look) && has_time() && !adopt(follow(plan, guided, i % 3));
         ++i) {
    }
  }

  void simplify_schedule() {
    while (drop_an_answer() || join_two_bursts()) {
    }
  }

  bool drop_an_answer() {
    const Guide guide = best_.schedule.guide;
    for (std::ptrdiff_t size = std::ssize(guide.answers); size > 0; size /= 2) {
      for (std::ptrdiff_t first = 0; first + size <= std::ssize(guide.answers) && has_time(); first += size) {
        Guide fewer = guide;
        fewer.answers.erase(fewer.answers.begin() + first, fewer.answers.begin() + first + size);
        if (try_guide(best_.plan, fewer)) return true;
      }
    }
    return false;
  }

  /// Pulls the rest of a thread's steps, or just its next burst, up to one of its bursts, or puts that burst
  /// off.
  bool join_two_bursts() {
    const Guide guide = best_.schedule.guide;
    const std::vector<Position>& steps = guide.steps;
    const auto find_from = [&](std::ptrdiff_t from, int thread, bool same) {
      return std::find_if(steps.begin() + from, steps.end(),
                          [&](Position step) { return (step.thread == thread) == same; }) -
             steps.begin();
    };
    for (std::ptrdiff_t begin = 0, end = 0; begin < std::ssize(steps) && has_time(); begin = end) {
      const int thread = steps[begin].thread;
      end = find_from(begin, thread, false);
      const std::ptrdiff_t next = find_from(end, thread, true), next_end = find_from(next, thread, false);
      if (next == std::ssize(steps)) continue;
      Guide all = guide, sooner = guide, later = guide;
      std::stable_partition(all.steps.begin() + end, all.steps.end(),
                            [&](Position step) { return step.thread == thread; });
      std::rotate(sooner.steps.begin() + end, sooner.steps.begin() + next, sooner.steps.begin() + next_end);
      std::rotate(later.steps.begin() + begin, later.steps.begin() + end, later.steps.begin() + next);
      if (try_guide(best_.plan, all) || try_guide(best_.plan, sooner) || try_guide(best_.plan, later))
        return true;
    }
    return false;
  }

  bool search_with_fewer_preemptions() {
    Plan plan = best_.plan;
    // Any bad luck is worth having in place of a preemption.
    plan.settings.proves_spins = false;
    plan.settings.stale_reads = true;
    plan.settings.spurious = std::max(plan.settings.spurious, 1U);
    plan.settings.join_views &= best_.verdict.judged;
    simulation_.set_scenario(plan.scenario);
    for (int bound = 0; bound <= best_.schedule.preemptions; ++bound) {
      // With as many preemptions, the gain is only a trace with fewer steps.
      if (bound == best_.schedule.preemptions && plan.settings.tight_calls) break;
      for (const bool tight : {true, false}) {
        if (!tight && (best_.plan.settings.tight_calls || bound == best_.schedule.preemptions)) continue;
        Plan variant = plan;
        variant.settings.tight_calls = tight;
        if (search_bounded(variant, bound)) return true;
      }
    }
    return false;
  }

  bool search_bounded(Plan& plan, int bound) {
    GraphHash graph;
    Exhaustive strategy(&graph, bound, false);
    const auto start = [&]() -> Strategy& {
      graph.start(true);
      strategy.start();
      return strategy;
    };
    for (std::uint64_t i = 0; i < scaled(bounded_search) && has_time(); ++i) {
      if (adopt(attempt(plan, start, &graph))) return true;
      if (!strategy.advance()) break;
    }
    return false;
  }

  Simulation& simulation_;
  Recorded best_;
  Portfolio portfolio_;
  Clock::time_point deadline_;
  std::uint64_t effort_;
  Random random_;
  Verdict last_;
  bool needs_same_place_ = true;
};

}  // namespace

Recorded shrink(Simulation& simulation, Recorded failure, double seconds, std::uint64_t effort) {
  // Each attempt at a hang would take the whole of the hang time.
  if (failure.verdict.kind == Failure::hang) return failure;
  return Shrinker(simulation, std::move(failure), seconds, std::max<std::uint64_t>(effort, 1)).shrink();
}

bool fails_under_sc(Simulation& simulation, const Recorded& failure, double seconds) {
  return Shrinker(simulation, failure, seconds, 1).fails_under_sc();
}

}  // namespace snag::sim
