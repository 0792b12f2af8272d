#include "harness/driver/campaign/plan.hpp"

#include <algorithm>

namespace snag::campaign {

Budget budget_for(const Result& result, const Plan& plan, std::size_t selected_targets) {
  if (plan.runs > 0 || plan.time > 0) return {.runs = plan.runs};
  if (plan.options.strategy == StrategyKind::exhaustive) return {.seconds = 60};
  if (result.engine != Engine::sim) {
    return result.planted() ? Budget{.seconds = 5} : Budget{.runs = result.target.runs, .seconds = 1};
  }

  Budget budget{.runs = result.target.runs, .lost_workers = 10};
  if (budget.runs == 0) {
    budget.runs = result.planted() ? 5'000'000 : std::max<std::uint64_t>(20'000, 200'000 / selected_targets);
    // Only one shard sees the first block.
    if (plan.shard.count == 1) budget.steps = result.planted() ? 1'000'000'000 : 50'000'000;
  }
  return budget;
}

double turns_of(const Result& result) {
  constexpr double slow_target_turns = 64;
  // A first execution is worth more than another thousand of some other target.
  constexpr double unfinished_target_turns = 8;
  // Not none: the rarest kinds of execution may yet show something.
  constexpr double exhausted_target_turns = 1.0 / 16;
  constexpr std::uint64_t runs_to_seem_exhausted = 8 * block_size;
  const SearchSummary& covered = result.covered;
  if (result.target.slow && result.engine == Engine::sim) return slow_target_turns;
  if (covered.runs == 0 && covered.unfinished_steps > 0) return unfinished_target_turns;
  const bool is_exhausted =
      covered.runs >= runs_to_seem_exhausted && !result.planted() && result.is_still_finding() == false;
  return is_exhausted ? exhausted_target_turns : 1;
}

}  // namespace snag::campaign
