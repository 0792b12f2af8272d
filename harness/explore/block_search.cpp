#include "harness/explore/block_search.hpp"

#include <algorithm>

#include "harness/explore/searches.hpp"

namespace snag::sim {
namespace {

/// Leans to the longer executions, since a drop past the end only wastes itself.
std::uint32_t estimate_length(std::uint32_t before, std::uint64_t steps) {
  const auto latest = static_cast<std::uint32_t>(std::min<std::uint64_t>(steps, 1U << 30));
  return before == 0 ? latest : latest > before ? (before + latest + 1) / 2 : before - (before - latest) / 8;
}

}  // namespace

BlockSearch::BlockSearch(Simulation& simulation, const SearchRequest& request, const Announce& announce)
    : simulation(simulation),
      target(simulation.target()),
      request(request),
      portfolio(target, request.options.strategy),
      tally(simulation, request),
      announce_(announce) {
  if (!request.options.scenario.empty()) fixed_ = parse_scenario(target, request.options.scenario);
  has_one_scenario_ = fixed_ || !target.is_object() || target.scenarios.size() == 1;
}

void BlockSearch::begin(std::uint64_t number, Block block) {
  random = Random(hash_pair(hash_text(target.name, request.seed), number));
  plan.settings = base_settings(target, request.options);
  run = first_run_ = block.first_run;
  end = std::min(run + block.runs, request.end_run);
  steps = 0;
  mixes_orders_ = portfolio.has_met_compare_exchange = false;
  set_up_.reset();
  portfolio.is_beginning = number == 0;
  constexpr std::uint64_t blocks_between_eventful = 32;
  has_eventful_set_ups_ = number % blocks_between_eventful == 0;
}

void BlockSearch::choose_scenario() {
  constexpr std::uint32_t seeds = 1U << 29;
  const std::uint32_t seed = random.below(seeds);
  choose_scenario(Portfolio::scenario_size(run, random), seed);
}

void BlockSearch::choose_scenario(int size, std::uint32_t seed) {
  if (fixed_) {
    plan.scenario = *fixed_;
  } else if (target.is_object()) {
    if (!target.scenarios.empty()) seed %= target.scenarios.size();
    plan.recipe = {size, seed, {request.options.threads, request.options.operations}};
    plan.scenario = generate(target, *plan.recipe);
  }
  set_scenario(plan.scenario);
}

void BlockSearch::set_scenario(const Scenario& scenario) {
  simulation.set_scenario(scenario);
  if (target.is_object()) tally.summary.scenarios.add(scenario.hash());
}

// A block's first execution shows whether the set-up is worth running apart. A quiet one meets no spurious
// event and reuses no block, so some blocks begin with a few that are not: about two blocks' worth of work.
void BlockSearch::draw(bool has_profile) {
  constexpr std::uint64_t steps_of_overhead = 50;
  portfolio.draw(plan, random, steps, has_profile);
  if (mixes_orders_) Portfolio::draw_reordering(plan, random, steps);
  const auto is_eventful = [&] {
    return has_eventful_set_ups_ &&
           (runs_so_far() - 1) * set_up_->cost < 2 * block_size * (steps + steps_of_overhead);
  };
  plan.settings.quiet_set_up = !target.is_object() && (!set_up_ || (set_up_->is_apart && !is_eventful()));
}

template <class Execute>
Verdict BlockSearch::count(Plan& given, Execute execute) {
  const auto seed = [&] { return seed_of(target, given); };
  if (announce_) announce_({run, seed()});
  Verdict verdict = execute();
  tally.add(verdict, run, seed);
  mixes_orders_ |= verdict.mixes_orders;
  portfolio.has_met_compare_exchange |= verdict.has_compare_exchange;
  if (!set_up_ && given.settings.quiet_set_up) set_up_ = verdict.set_up;
  if (given.settings.spins_before_parking == 1 && !given.settings.looping)
    steps = estimate_length(steps, verdict.concurrent_steps);
  return verdict;
}

Verdict BlockSearch::execute(Plan& given, Features* features) {
  const auto start = [&]() -> Strategy& {
    if (features) features->start(simulation.moves_made());
    return simulation.start(given, features);
  };
  return count(given, [&] { return simulation.run(given.settings, start); });
}

Verdict BlockSearch::execute_for_profile() {
  portfolio.draw_for_profile(plan, random.below(1U << 19));
  return count(plan, [&] { return simulation.run_for_profile(plan, run < block_size); });
}

SearchSummary search_by_sampling(Simulation& simulation, const SearchRequest& request,
                                 const Announce& announce) {
  BlockSearch search(simulation, request, announce);
  for (std::uint64_t i = 0; i < request.blocks; ++i) {
    const std::uint64_t number = request.first_block + i * request.stride;
    const Block block = Blocks(request.has_long_blocks)[number];
    search.begin(number, block);
    if ((is_guided(request, block) && !guide_block(search, block.runs)) || !sample_block(search)) break;
    ++search.tally.summary.whole_blocks;
  }
  return search.tally.finish();
}

}  // namespace snag::sim
