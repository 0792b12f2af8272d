// A block of independent executions, each drawn from the portfolio.
#include <algorithm>

#include "harness/explore/block_search.hpp"
#include "harness/explore/searches.hpp"

namespace snag::sim {
namespace {

// A scenario is left when it has given no new history for a while, or has had its share.
constexpr std::uint64_t runs_without_news = 6;
constexpr std::uint64_t most_runs_at_first = 4;
constexpr std::uint64_t most_runs = 24;
/// A profile is slow to take, and most bugs fall to a few random walks before one is.
constexpr std::uint64_t opening_runs = 8, opening_runs_over_scenarios = 96;

/// A race may be so rare that this block never meets it again. So the execution that met it is repeated,
/// with its sites as steps from a little before, or from far before. False if the search is to stop.
bool follow_up_new_races(BlockSearch& search) {
  constexpr int repeats = 16;
  std::vector<Site> sites = search.simulation.new_racy_sites;
  std::ranges::sort(sites);
  const std::uint64_t step = std::min<std::uint64_t>(search.simulation.first_new_race, UINT32_MAX);
  Plan plan = search.plan;
  plan.settings.racy_sites.insert(plan.settings.racy_sites.end(), sites.begin(), sites.end());
  plan.settings.late_sites = sites.size();
  for (int i = 0; i < repeats && search.run + 1 < search.end; ++i) {
    plan.settings.late_from = step - std::min(step, std::uint64_t{2} << i / 2);
    plan.settings.late_seed = search.random.below(UINT32_MAX);
    ++search.run;
    search.execute(plan);
    if (search.tally.is_done() || search.tally.is_out_of_time()) return false;
  }
  search.simulation.new_racy_sites = sites;
  return true;
}

bool sample_scenario(BlockSearch& search, std::uint64_t share, std::vector<std::uint64_t>& histories) {
  std::uint64_t& run = search.run;
  const std::uint64_t end = run + std::min(share, search.end - run);
  std::uint64_t last_news = run;
  // A program may have time for only one execution, and a profile also shows the shapes that the model lacks.
  const std::uint64_t opening = search.target.is_program || !search.portfolio.is_mixed() ? 0
                                : search.has_one_scenario()                              ? opening_runs
                                                            : opening_runs_over_scenarios;
  std::uint64_t next_profile =
      search.portfolio.needs_first_look() || run == 0 ? std::max(run, opening) : UINT64_MAX;
  bool has_profile = false;
  search.steps = 0;
  histories.clear();
  for (; run < end && (search.has_one_scenario() || run - last_news <= runs_without_news); ++run) {
    const bool profiles = run >= next_profile;
    if (!profiles) search.draw(has_profile);
    const Verdict verdict = profiles ? search.execute_for_profile() : search.execute(search.plan);
    if (search.must_stop()) return false;
    if (profiles) has_profile = search.simulation.has_profile(), next_profile = UINT64_MAX;

    if (!search.simulation.new_racy_sites.empty() && !follow_up_new_races(search)) return false;
    // A seed's profile is taken again under the seed's own settings, so it must follow them.
    if (learn_racy_sites(search.simulation, search.plan.settings)) next_profile = run;
    if (!search.has_one_scenario() && verdict.history != 0 &&
        std::ranges::count(histories, verdict.history) == 0) {
      histories.push_back(verdict.history);
      last_news = run;
    }
  }
  return true;
}

}  // namespace

bool learn_racy_sites(Simulation& simulation, Settings& settings) {
  if (simulation.new_racy_sites.empty()) return false;
  settings.racy_sites.insert(settings.racy_sites.end(), simulation.new_racy_sites.begin(),
                             simulation.new_racy_sites.end());
  std::ranges::sort(settings.racy_sites);
  settings.late_sites = 0;
  return true;
}

bool sample_block(BlockSearch& search) {
  const std::uint64_t share = search.has_one_scenario()       ? block_size
                              : search.portfolio.is_beginning ? most_runs_at_first
                                                              : most_runs;
  std::vector<std::uint64_t> histories;
  while (search.run < search.end) {
    search.choose_scenario();
    if (!sample_scenario(search, share, histories)) return false;
  }
  return true;
}

}  // namespace snag::sim
