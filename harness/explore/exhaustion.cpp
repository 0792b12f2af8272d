#include <fmt/format.h>

#include <algorithm>

#include "harness/explore/graph_hash.hpp"
#include "harness/explore/portfolio.hpp"
#include "harness/explore/searches.hpp"

namespace snag::sim {
namespace {

constexpr std::size_t most_scenarios = 100'000;

class ExhaustiveSearch {
 public:
  ExhaustiveSearch(Simulation& simulation, const SearchRequest& request, const Announce& announce)
      : simulation_(simulation),
        target_(simulation.target()),
        request_(request),
        announce_(announce),
        tally_(simulation, request) {
    Settings& settings = plan_.settings = base_settings(target_, request.options);
    settings.merged_starts = false;
    settings.proves_spins = settings.waits_out_spins = true;
    settings.spins_before_parking = 100;
    settings.spurious = settings.timeouts = 1;
    settings.keeps_pace = settings.ends_long_waits = true;
    settings.any_timeout = request.options.any_timeout_too || !target_.expected.empty();
  }

  SearchSummary search() {
    const SearchOptions& options = request_.options;
    ScenarioBounds bounds{options.threads, options.operations};
    const std::vector<Scenario> scenarios = options.scenario.empty()
                                                ? enumerate(target_, bounds, most_scenarios)
                                                : std::vector{parse_scenario(target_, options.scenario)};
    if (scenarios.empty()) throw BadInput("no scenario fits these bounds");
    if (std::ranges::all_of(scenarios, [&](const Scenario& scenario) { return search_scenario(scenario); })) {
      (gap_ ? tally_.summary.unknown : tally_.summary.complete) =
          gap_ ? fmt::format("the search is not complete: {}", gap_) : describe(bounds, scenarios.size());
    }
    SearchSummary summary = tally_.finish();
    if (claims_progress(target_) && !summary.complete.empty()) sample_claims(summary);
    return summary;
  }

 private:
  /// No finite set of executions proves progress, so those claims get what a short random search gives them.
  void sample_claims(SearchSummary& summary) {
    constexpr std::uint64_t blocks = 16;
    SearchRequest request{.options = request_.options, .seed = request_.seed, .blocks = blocks};
    request.options.strategy = StrategyKind::portfolio;
    SearchSummary sampled = search_by_sampling(simulation_, request, announce_);
    add_note(summary, "its progress claims were sampled, not proved");
    summary.claim_tests = sampled.claim_tests;
    for (Finding& finding : sampled.findings) {
      if (finding.kind != Failure::starvation && finding.kind != Failure::livelock) continue;
      add_finding(summary, std::move(finding));
      summary.complete.clear();
    }
  }

  bool search_scenario(const Scenario& scenario) {
    plan_.scenario = scenario;
    simulation_.set_scenario(scenario);
    if (target_.is_object()) tally_.summary.scenarios.add(scenario.hash());
    Plan first_look = plan_;
    first_look.settings = base_settings(target_, request_.options);
    Portfolio(target_, StrategyKind::portfolio).draw_for_profile(first_look, 0);
    if (announce_) announce_({tally_.summary.runs, seed_of(target_, first_look)});
    simulation_.run_for_profile(first_look, true);
    // Histories are judged with the views joined; without that, more stale reads can race or fail an
    // assertion.
    const bool joins = target_.is_object() && target_.consistency != Consistency::sequential;
    if (!joins) return search_all(false, target_.is_object() && target_.judged);
    if (plan_.settings.options.sequential_memory) return search_all(true, true);
    return (!target_.judged || search_all(true, true)) && search_all(false, false);
  }

  bool search_all(bool joins_views, bool orders_calls) {
    plan_.settings.join_views = joins_views;
    plan_.settings.tight_calls = !orders_calls;
    GraphHash graph(simulation_.machine().execution);
    const auto fresh = [&] {
      return Exhaustive(request_.options.unreduced ? nullptr : &graph, request_.options.preemptions, true);
    };
    Exhaustive strategy = fresh();
    const auto start = [&]() -> Strategy& {
      graph.start(orders_calls);
      strategy.start();
      return strategy;
    };
    for (bool more = true; more;) {
      const std::uint64_t run = tally_.summary.runs;
      if (run >= request_.end_run || tally_.is_out_of_time()) return false;
      if (announce_) announce_({run, ""});
      Verdict verdict = simulation_.run(plan_.settings, start, &graph);
      if (!orders_calls) verdict.history = 0;  // Only some of this pass's are met.
      if (!verdict.ran_to_the_end) simulation_.outcomes.clear();
      tally_.add(verdict, run, [&] { return seed_of_path(start, graph); });
      if (tally_.is_done()) return false;
      if (learn_racy_sites(simulation_, plan_.settings)) {
        strategy = fresh();
      } else {
        more = strategy.advance();
      }
    }
    if (!gap_) gap_ = strategy.gap();
    return true;
  }

  template <class Start>
  std::string seed_of_path(Start start, GraphHash& graph) {
    Recorder recorder;
    const auto record = [&]() -> Strategy& {
      recorder.start(start());
      return recorder;
    };
    simulation_.run(plan_.settings, record, &graph);
    plan_.script = recorder.finish().script;
    return seed_of(target_, plan_);
  }

  [[nodiscard]] std::string describe(ScenarioBounds bounds, std::size_t scenarios) const {
    std::string text;
    if (target_.is_object() && request_.options.scenario.empty() && target_.scenarios.empty()) {
      text = fmt::format("every scenario of up to {} threads with up to {} call(s) each and no prefix, ",
                         bounds.threads, bounds.operations);
    } else if (target_.is_object()) {
      text = fmt::format("{} fixed scenario(s), ", scenarios);
    }
    const int bound = request_.options.preemptions;
    text += bound < 0 ? "any number of preemptions" : fmt::format("at most {} preemption(s)", bound);
    return text + fmt::format(", {} memory, at most one spurious event and one early time-out",
                              memory_model_of(plan_.settings.options));
  }

  Simulation& simulation_;
  const Target& target_;
  const SearchRequest& request_;
  const Announce& announce_;
  Tally tally_;
  Plan plan_;
  const char* gap_ = nullptr;
};

}  // namespace

SearchSummary search_exhaustively(Simulation& simulation, const SearchRequest& request,
                                  const Announce& announce) {
  return ExhaustiveSearch(simulation, request, announce).search();
}

}  // namespace snag::sim
