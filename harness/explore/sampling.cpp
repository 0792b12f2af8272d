#include <algorithm>

#include "harness/explore/portfolio.hpp"
#include "harness/explore/searches.hpp"

namespace snag::sim {
namespace {

// A scenario is left when it has given no new history for a while, or has had its share.
constexpr std::uint64_t runs_without_news = 6;
constexpr std::uint64_t most_runs_at_first = 12;
constexpr std::uint64_t most_runs = 24;

class BlockSearch {
 public:
  BlockSearch(Simulation& simulation, const SearchRequest& request, const Announce& announce)
      : simulation_(simulation),
        target_(simulation.target()),
        request_(request),
        announce_(announce),
        portfolio_(target_, request.options.strategy),
        tally_(simulation, request) {
    if (!request.options.scenario.empty()) fixed_ = parse_scenario(target_, request.options.scenario);
    has_one_scenario_ = fixed_ || !target_.is_object() || target_.scenarios.size() == 1;
  }

  SearchSummary search() {
    for (std::uint64_t i = 0; i < request_.blocks && search_block(request_.first_block + i * request_.stride);
         ++i) {
      ++tally_.summary.whole_blocks;
    }
    return tally_.finish();
  }

 private:
  bool search_block(std::uint64_t block) {
    random_ = Random(hash_pair(hash_text(target_.name, request_.seed), block));
    plan_.settings = base_settings(target_, request_.options);
    run_ = block * block_size;
    end_ = std::min(run_ + block_size, request_.end_run);
    while (run_ < end_) {
      choose_scenario();
      if (!search_scenario(has_one_scenario_ ? block_size : block == 0 ? most_runs_at_first : most_runs))
        return false;
    }
    return true;
  }

  void choose_scenario() {
    if (fixed_) {
      plan_.scenario = *fixed_;
    } else if (target_.is_object()) {
      constexpr std::uint32_t seeds = 1U << 29;
      const std::uint32_t seed = random_.below(target_.scenarios.empty() ? seeds : target_.scenarios.size());
      plan_.recipe = {Portfolio::scenario_size(run_, random_),
                      seed,
                      {request_.options.threads, request_.options.operations}};
      plan_.scenario = generate(target_, *plan_.recipe);
    }
    simulation_.set_scenario(plan_.scenario);
    if (target_.is_object()) tally_.summary.scenarios.add(plan_.scenario.hash());
  }

  bool search_scenario(std::uint64_t share) {
    histories_.clear();
    std::uint64_t last_news = run_;
    std::uint32_t steps = 0;
    bool needs_profile = portfolio_.needs_first_look() || run_ == 0;
    for (const std::uint64_t end = std::min(end_, run_ + share); run_ < end; ++run_) {
      if (!has_one_scenario_ && run_ - last_news > runs_without_news) break;
      const bool profiles = std::exchange(needs_profile, false);
      if (profiles) {
        portfolio_.draw_for_profile(plan_, random_.below(1U << 19));
      } else {
        portfolio_.draw(plan_, random_, steps, simulation_.has_profile());
      }
      const auto seed = [&] { return seed_of(target_, plan_); };
      if (announce_) announce_({run_, seed()});
      const Verdict verdict =
          profiles ? simulation_.run_for_profile(plan_, run_ < block_size)
                   : simulation_.run(plan_.settings, [&]() -> Strategy& { return simulation_.start(plan_); });
      tally_.add(verdict, run_, seed);
      if (tally_.is_done() || (run_ + 1 < end_ && tally_.is_out_of_time())) return false;

      if (!simulation_.new_racy_sites.empty() && !follow_up_new_races(end_)) return false;
      // A seed's profile is taken again under the seed's own settings, so it must follow them.
      needs_profile = learn_racy_sites(simulation_, plan_.settings);
      if (plan_.settings.spins_before_parking == 1 && !plan_.settings.looping)
        steps = estimate(steps, verdict.concurrent_steps);
      if (!has_one_scenario_ && is_news(verdict)) last_news = run_;
    }
    return true;
  }

  /// A race may be so rare that this block never meets it again. So the execution that met it is repeated,
  /// with its sites as steps from a little before, or from far before. False if the search is to stop.
  bool follow_up_new_races(std::uint64_t end) {
    constexpr int repeats = 16;
    std::vector<Site> sites = simulation_.new_racy_sites;
    std::ranges::sort(sites);
    const std::uint64_t step = std::min<std::uint64_t>(simulation_.first_new_race, UINT32_MAX);
    Plan plan = plan_;
    plan.settings.racy_sites.insert(plan.settings.racy_sites.end(), sites.begin(), sites.end());
    plan.settings.late_sites = sites.size();
    for (int i = 0; i < repeats && run_ + 1 < end; ++i) {
      plan.settings.late_from = step - std::min(step, std::uint64_t{2} << i / 2);
      plan.settings.late_seed = random_.below(UINT32_MAX);
      const auto seed = [&] { return seed_of(target_, plan); };
      ++run_;
      if (announce_) announce_({run_, seed()});
      tally_.add(simulation_.run(plan.settings, [&]() -> Strategy& { return simulation_.start(plan); }), run_,
                 seed);
      if (tally_.is_done() || tally_.is_out_of_time()) return false;
    }
    simulation_.new_racy_sites = sites;
    return true;
  }

  /// Leans to the longer executions, since a drop past the end only wastes itself.
  static std::uint32_t estimate(std::uint32_t before, std::uint64_t steps) {
    const auto latest = static_cast<std::uint32_t>(std::min<std::uint64_t>(steps, 1U << 30));
    return before == 0       ? latest
           : latest > before ? (before + latest + 1) / 2
                             : before - (before - latest) / 8;
  }

  bool is_news(const Verdict& verdict) {
    if (verdict.history == 0 || std::ranges::find(histories_, verdict.history) != histories_.end())
      return false;
    histories_.push_back(verdict.history);
    return true;
  }

  Simulation& simulation_;
  const Target& target_;
  const SearchRequest& request_;
  const Announce& announce_;
  Portfolio portfolio_;
  Tally tally_;
  std::optional<Scenario> fixed_;
  bool has_one_scenario_ = false;
  Random random_;
  Plan plan_;
  std::uint64_t run_ = 0, end_ = 0;
  std::vector<std::uint64_t> histories_;
};

}  // namespace

bool learn_racy_sites(Simulation& simulation, Settings& settings) {
  if (simulation.new_racy_sites.empty()) return false;
  settings.racy_sites.insert(settings.racy_sites.end(), simulation.new_racy_sites.begin(),
                             simulation.new_racy_sites.end());
  std::ranges::sort(settings.racy_sites);
  settings.late_sites = 0;
  return true;
}

SearchSummary search_by_sampling(Simulation& simulation, const SearchRequest& request,
                                 const Announce& announce) {
  return BlockSearch(simulation, request, announce).search();
}

}  // namespace snag::sim
