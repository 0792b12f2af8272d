#include "harness/engines/common/trials.hpp"

#include <fmt/core.h>

#include <utility>

#include "harness/engines/common/scenarios.hpp"
#include "harness/scenario/generator.hpp"

namespace snag::engines {
namespace {

constexpr double seconds_to_measure = 0.5;
constexpr std::uint64_t failures_to_measure = 16;
constexpr double seconds_to_replay = 5;

struct Effort {
  double seconds = 0;
  std::uint64_t failures = 1;  ///< It stops after this many.
  std::uint64_t runs = UINT32_MAX;
  bool patient = false;  ///< The last execution may outlast `seconds`, as it must to be found hanging.
};

struct Trials {
  std::uint64_t runs = 0, failures = 0;
  std::optional<Sighting> first;
  std::optional<Sighting> other;  ///< A failure that is not the recipe's.
  std::string unknown;

  [[nodiscard]] std::string rate() const {
    return fmt::format("{} of {} executions ({:.3g}%)", failures, runs,
                       runs ? 100.0 * double(failures) / double(runs) : 0.0);
  }
};

Trials run_trials(const Target& target, const Recipe& recipe, const Effort& effort) {
  SearchOptions options = recipe.options;
  options.strategy = StrategyKind::random;
  Batch batch{recipe.scenario, recipe.seed, 0, effort.runs};
  if (options.soak) batch.scenario = ScenarioSource(target, options).long_one(recipe.seed, recipe.soak_calls);

  Session session(target, options);
  session.deadline = now() + effort.seconds;
  if (!effort.patient) session.cut_off.time = session.deadline + effort.seconds;
  session.repeat_doubts = true;
  Trials trials;
  std::optional<std::uint64_t> counted_run;
  session.run({&batch, 1}, [&](Sighting sighting) {
    const bool expected = recipe.expects(sighting.explanation);
    if (expected && std::exchange(counted_run, sighting.run) != sighting.run) ++trials.failures;
    std::optional<Sighting>& example = expected ? trials.first : trials.other;
    if (!example && (expected || sighting.doubt.empty())) example = std::move(sighting);
    return trials.failures < effort.failures;
  });
  trials.runs = session.summary.runs;
  trials.unknown = session.summary.unknown;
  return trials;
}

Trials measure(const Target& target, const Recipe& recipe) {
  return run_trials(target, recipe, {seconds_to_measure, failures_to_measure});
}

/// Keeps each cut after which the same failure is seen again, until none is left or time is up.
Sighting shrink(const Target& target, Sighting best, const Trials& before, const ReplayRequest& request) {
  const double deadline = now() + request.shrink_seconds;
  // Enough runs that a cut which leaves the rate alone is all but sure to be kept.
  const std::uint64_t runs =
      std::max<std::uint64_t>(256, 8 * before.runs / std::max<std::uint64_t>(before.failures, 1));
  const Effort effort{request.shrink_seconds / 16, 1,
                      std::min<std::uint64_t>(runs * request.shrink_effort, UINT32_MAX)};
  const SearchOptions options = best.recipe.options;
  ScenarioSource source(target, options);
  std::vector<Scenario> cuts = simpler_scenarios(target, best.recipe.scenario);
  for (std::size_t next = 0, refused = 0; refused < cuts.size() && now() < deadline;) {
    Recipe recipe = best.recipe;
    recipe.scenario = cuts[next % cuts.size()];
    std::optional<Sighting> seen;
    if (is_legal(target, recipe.scenario) && source.always_finishes(recipe.scenario)) {
      seen = run_trials(target, recipe, effort).first;
    }
    if (seen) {
      best = std::move(*seen);
      cuts = simpler_scenarios(target, best.recipe.scenario);
      refused = 0;
    } else {
      ++next, ++refused;
    }
  }
  return best;
}

// A fixed scenario is not cut: the target's final checks may count on all of it.
bool can_shrink(const Target& target, const Recipe& recipe) {
  return target.is_object() && target.scenarios.empty() && !recipe.options.soak && recipe.kind &&
         recipe.kind != Failure::hang;
}

ReplayReply replay_exactly(const Target& target, Recipe recipe, const ReplayRequest& request) {
  if (request.shrink_seconds > 0 && can_shrink(target, recipe)) {
    recipe = shrink(target, {.recipe = recipe}, measure(target, recipe), request).recipe;
  }
  return {.explanation = Session(target, recipe.options).trace(recipe, request.trap),
          .stored = recipe.stored(target)};
}

ReplayReply replay_on_real_threads(const Target& target, const Recipe& recipe, const ReplayRequest& request) {
  if (request.trap) throw BadInput("real threads do not repeat, so --gdb needs a seed from sim or relacy");
  Trials found = run_trials(target, recipe, {.seconds = seconds_to_replay, .patient = true});
  if (!found.first && !found.other) {
    if (found.unknown.empty())
      found.unknown =
          fmt::format("it did not fail in {} executions, but real threads do not repeat exactly", found.runs);
    return {.explanation = {.target = target.name,
                            .engine = backend().engine,
                            .unknown = found.unknown,
                            .scenario = to_text(target, recipe.scenario)}};
  }
  Sighting best = found.first ? std::move(*found.first) : std::move(*found.other);
  std::string note;
  if (request.shrink_seconds > 0 && can_shrink(target, best.recipe)) {
    const int calls = best.recipe.scenario.size();
    const Trials before = measure(target, best.recipe);
    best = shrink(target, std::move(best), before, request);
    note = fmt::format(
        "Shrunk by repeated trials from {} to {} operations. It failed in {} before, and in {} after.", calls,
        best.recipe.scenario.size(), before.rate(), measure(target, best.recipe).rate());
  } else {
    note = measure_recurrence(target, best.recipe);
  }
  best.explanation.notes.push_back(note);
  if (!best.doubt.empty()) best.explanation.notes.push_back("This report is in doubt: " + best.doubt + ".");
  return {.explanation = std::move(best.explanation), .stored = best.recipe.stored(target)};
}

}  // namespace

std::string measure_recurrence(const Target& target, const Recipe& recipe) {
  const Trials trials = recipe.kind == Failure::hang ? Trials{} : measure(target, recipe);
  if (trials.runs == 0) return "How often it recurs was not measured: each try takes too long.";
  if (trials.failures == 0)
    return fmt::format("It is rare: {} more executions did not show it again.", trials.runs);
  return fmt::format("Run again, it failed in {}.", trials.rate());
}

ReplayReply replay_by_trials(const Target& target, const ReplayRequest& request) {
  ReplayReply stale;
  const std::optional<Recipe> recipe = read_recipe(target, request, stale);
  if (!recipe) return stale;
  if (const std::string why =
          recipe->options.soak ? ScenarioSource::why_no_soak(target) : ScenarioSource::why_none(target);
      !why.empty()) {
    throw BadInput(why);
  }
  return backend().repeats_exactly() ? replay_exactly(target, *recipe, request)
                                     : replay_on_real_threads(target, *recipe, request);
}

}  // namespace snag::engines
