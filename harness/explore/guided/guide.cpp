// A block whose executions build on one another: see lineage.hpp.
#include <algorithm>

#include "harness/explore/block_search.hpp"
#include "harness/explore/guided/corpus.hpp"
#include "harness/explore/guided/lineage.hpp"
#include "harness/explore/searches.hpp"

namespace snag::sim {
namespace {

/// Changing scenario costs about as much as an execution.
constexpr int runs_in_a_batch = 4;
constexpr std::uint64_t first_fresh_runs = 32, runs_for_each_fresh_one = 16;
/// Executions that let long spins run out would fill their routes with those.
constexpr std::uint32_t most_spins_in_a_route = 20;
/// Beyond this, a route covers too little of an execution to guide it.
constexpr std::uint32_t most_guided_steps = 8 * Follower::most_moves;

class GuidedBlock {
 public:
  GuidedBlock(BlockSearch& search, std::uint64_t runs)
      : search_(search), runs_(runs), lineage_(runs), features_(search.has_one_scenario()) {}

  bool search() {
    const bool goes_on = replay_corpus() && vary();
    if (search_.request.corpus) keep_best_routes();
    return goes_on;
  }

 private:
  bool replay_corpus() {
    if (!search_.request.corpus) return true;
    for (const CorpusEntry& entry : *search_.request.corpus) {
      if (search_.run == search_.end || search_.runs_so_far() >= runs_ / 2) break;
      if (take_plan(entry, search_) && !attempt(search_.plan, nullptr)) return false;
    }
    return true;
  }

  bool vary() {
    const std::uint64_t fresh_until =
        search_.run + std::max(runs_ / runs_for_each_fresh_one, first_fresh_runs);
    // No mutation changes a scenario, so where there are many, half of the batches try new ones.
    const std::uint32_t batches_for_each_fresh_one = search_.has_one_scenario() ? 8 : 2;
    while (search_.run < search_.end && search_.steps <= most_guided_steps) {
      const bool is_fresh = search_.run < fresh_until || lineage_.is_empty() ||
                            search_.random.one_in(batches_for_each_fresh_one);
      if (!(is_fresh ? try_fresh_plans() : try_mutants())) return false;
    }
    return true;
  }

  bool try_fresh_plans() {
    search_.choose_scenario();
    for (int i = 0; i < runs_in_a_batch && search_.run < search_.end; ++i) {
      search_.draw(false);
      if (!attempt(search_.plan, nullptr)) return false;
    }
    return true;
  }

  bool try_mutants() {
    const Lineage::Goal goal = lineage_.draw_goal(search_.random);
    mutant_ = *goal.route->plan;
    search_.set_scenario(mutant_.scenario);
    for (int i = 0; i < runs_in_a_batch && search_.run < search_.end; ++i) {
      search_.portfolio.draw_continuation(mutant_, search_.random, search_.steps);
      mutate(goal, search_.random, mutant_.lead);
      if (!attempt(mutant_, goal.route->plan)) return false;
    }
    return true;
  }

  /// `origin` has the plan's scenario and settings, or is null.
  bool attempt(Plan& plan, std::shared_ptr<const Plan> origin) {
    const bool is_watched =
        !plan.settings.looping && plan.settings.spins_before_parking <= most_spins_in_a_route;
    const Verdict verdict = search_.execute(plan, is_watched ? &features_ : nullptr);
    const Moves& made = search_.simulation.moves_made();
    if (is_watched && verdict.kind) {
      if (!failure_) failure_ = corpus_entry(plan, made);
    } else if (is_watched && verdict.unknown.empty()) {
      lineage_.learn(plan, std::move(origin), made, features_.shown(), search_.random);
    }
    learn_sites();
    if (search_.must_stop()) return false;
    ++search_.run;
    return true;
  }

  /// A mutant has its origin's sites, and so may meet again those that have been learnt since.
  void learn_sites() {
    Settings& settings = search_.plan.settings;
    std::erase_if(search_.simulation.new_racy_sites,
                  [&](Site site) { return std::ranges::binary_search(settings.racy_sites, site); });
    learn_racy_sites(search_.simulation, settings);
  }

  void keep_best_routes() {
    std::vector<CorpusEntry> best;
    if (failure_) best.push_back(*failure_);
    for (const auto& route : lineage_.best_routes(most_corpus_entries / 2))
      best.push_back(corpus_entry(*route->plan, route->moves));
    search_.tally.summary.corpus = joined_corpus(std::move(best), search_.tally.summary.corpus);
  }

  BlockSearch& search_;
  std::uint64_t runs_;
  Lineage lineage_;
  Features features_;
  Plan mutant_;
  std::optional<CorpusEntry> failure_;
};

}  // namespace

bool guide_block(BlockSearch& search, std::uint64_t runs) { return GuidedBlock(search, runs).search(); }

}  // namespace snag::sim
