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

}  // namespace snag::campaign
