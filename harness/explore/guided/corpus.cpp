#include "harness/explore/guided/corpus.hpp"

#include <algorithm>

namespace snag::sim {
namespace {

/// With the least and the most that the portfolio draws.
template <class Self, class Visit>
void for_each_kept(Self& settings, Visit visit) {
  visit("tight_calls", settings.tight_calls, 0, 1);
  visit("merged_starts", settings.merged_starts, 0, 1);
  visit("stale_reads", settings.stale_reads, 0, 1);
  visit("reorders_seq_cst", settings.reorders_seq_cst, 0, 1);
  visit("join_views", settings.join_views, 0, 1);
  visit("freezes", settings.freezes, 0, 1);
  visit("quiet_set_up", settings.quiet_set_up, 0, 1);
  visit("lingers", settings.lingers, 0, 1);
  visit("any_timeout", settings.any_timeout, 0, 1);
  visit("ends_long_waits", settings.ends_long_waits, 0, 1);
  visit("spins_before_parking", settings.spins_before_parking, 1, 12'000);
  visit("steps_before_timeout", settings.steps_before_timeout, 256, 25'000);
  visit("spurious", settings.spurious, 0, 3);
  visit("timeouts", settings.timeouts, 0, 16);
}

}  // namespace

CorpusEntry corpus_entry(const Plan& plan, const Moves& moves) {
  CorpusEntry entry{.moves = to_text(moves)};
  for_each_kept(plan.settings, [&](const char* name, auto value, int, int) { entry.settings[name] = value; });
  if (plan.recipe) {
    entry.settings["scenario_size"] = plan.recipe->size;
    entry.settings["scenario_seed"] = plan.recipe->seed;
  }
  return entry;
}

bool take_plan(const CorpusEntry& entry, BlockSearch& search) {
  Moves lead;
  try {
    lead = parse_script(entry.moves, Follower::most_moves);
  } catch (const BadInput&) {
    return false;
  }
  const auto take = [&]<class T>(const char* name, T& value, std::int64_t least, std::int64_t most) {
    if (const auto found = entry.settings.find(name); found != entry.settings.end())
      value = static_cast<T>(std::clamp(found->second, least, most));
  };
  ScenarioRecipe recipe{};
  take("scenario_size", recipe.size, 0, scenario_sizes - 1);
  take("scenario_seed", recipe.seed, 0, UINT32_MAX);
  search.choose_scenario(recipe.size, recipe.seed);
  search.draw(false);
  for_each_kept(search.plan.settings, take);
  search.portfolio.fit_to_target(search.plan.settings);
  search.portfolio.draw_continuation(search.plan, search.random, search.steps);
  search.plan.lead = std::move(lead);
  return true;
}

}  // namespace snag::sim
