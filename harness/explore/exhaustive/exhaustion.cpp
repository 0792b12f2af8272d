// An exhaustive search of a target: every scenario, each by graphs where it can be, and else by states.
#include <fmt/format.h>

#include <algorithm>

#include "harness/explore/exhaustive/graph_hash.hpp"
#include "harness/explore/exhaustive/graph_walk.hpp"
#include "harness/explore/portfolio.hpp"
#include "harness/explore/searches.hpp"
#include "harness/platform/symbols/symbols.hpp"

namespace snag::sim {
namespace {

constexpr std::size_t most_scenarios = 100'000;

enum class Stop : std::uint8_t {
  complete,
  cut_short,
  learnt,  ///< It met something that it had assumed away, and must begin again.
};

class ExhaustiveSearch {
 public:
  ExhaustiveSearch(Simulation& simulation, const SearchRequest& request, const Announce& announce)
      : simulation_(simulation),
        machine_(simulation.machine()),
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
    constexpr std::size_t enough_for_each_part = 8;
    const bool deals_scenarios = scenarios.size() >= enough_for_each_part * request_.part.count;
    part_ = deals_scenarios ? SearchPart{} : request_.part;
    for (; scenario_ < scenarios.size(); ++scenario_) {
      if (deals_scenarios && scenario_ % request_.part.count != request_.part.index) continue;
      if (!search_scenario(scenarios[scenario_])) break;
    }
    if (scenario_ == scenarios.size()) {
      (gap_.empty() ? tally_.summary.complete : tally_.summary.unknown) =
          gap_.empty() ? describe(bounds, scenarios.size()) : "the search is not complete: " + gap_;
    } else if (const double done =
                   (static_cast<double>(scenario_) + progress_) / static_cast<double>(scenarios.size());
               done > 0) {
      tally_.summary.runs_left = static_cast<double>(tally_.summary.runs) * (1 - done) / done;
    }
    SearchSummary summary = tally_.finish();
    if (claims_progress(target_) && !summary.complete.empty() && request_.part.index == 0)
      sample_claims(summary);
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
    const SearchOptions& options = request_.options;
    plan_.scenario = scenario;
    simulation_.set_scenario(scenario);
    if (target_.is_object()) tally_.summary.scenarios.add(scenario.hash());
    Plan first_look = plan_;
    first_look.settings = base_settings(target_, options);
    Portfolio(target_, StrategyKind::portfolio).draw_for_profile(first_look, 0);
    if (announce_) announce_({tally_.summary.runs, seed_of(target_, first_look)});
    plan_.settings.reorders_seq_cst = simulation_.run_for_profile(first_look, true).mixes_orders;
    needs_states_ = options.preemptions >= 0 || options.unreduced || options.keeps_states ||
                    (options.x86_memory && !options.sequential_memory);
    find_twins();

    // Histories are judged with the views joined; without that, more stale reads can race or fail an
    // assertion.
    const bool joins = target_.is_object() && target_.consistency != Consistency::sequential;
    if (!joins) return search_all(false, target_.is_object() && target_.judged);
    if (plan_.settings.options.sequential_memory) return search_all(true, true);
    if (!target_.judged) return search_all(false, false);
    const bool is_first_complete = search_all(true, true),
               is_complete = is_first_complete && search_all(false, false);
    progress_ = (is_first_complete + progress_) / 2;
    return is_complete;
  }

  void find_twins() {
    const std::vector<Invocations>& threads = plan_.scenario.threads;
    kinds_.clear();
    for (const Invocations& calls : threads) {
      const bool has_twin = std::ranges::count(threads, calls) > 1;
      kinds_.push_back(has_twin ? std::ranges::find(threads, calls) - threads.begin() + 1 : 0);
    }
    if (request_.options.ignores_symmetry || std::ranges::count(kinds_, 0U) == std::ssize(kinds_))
      kinds_.clear();
  }

  bool search_all(bool joins_views, bool orders_calls) {
    plan_.settings.join_views = joins_views;
    orders_calls_ = orders_calls;
    contended_.reset();
    // Reuse shows nothing new unless a freed block can be handed out again while there are threads.
    for (bool reuses = false;;) {
      const Stop stop = needs_states_ ? search_states() : search_graphs(reuses ? contended_ : SizeClasses{});
      if (stop == Stop::learnt) continue;
      if (stop == Stop::cut_short || needs_states_ || reuses || contended_.none())
        return stop == Stop::complete;
      reuses = true;
    }
  }

  [[nodiscard]] bool may_go_on() {
    if (tally_.summary.runs >= request_.end_run || tally_.is_out_of_time()) return false;
    if (announce_) announce_({tally_.summary.runs, ""});
    return true;
  }

  template <class Seed>
  void count(Verdict& verdict, bool is_whole, Seed seed) {
    if (!orders_calls_) verdict.history = 0;  // Only some of this pass's are met.
    if (!is_whole && !verdict.kind) simulation_.outcomes.clear();
    has_stopped_reordering_ |= verdict.has_stopped_reordering;
    tally_.add(verdict, tally_.summary.runs, seed);
  }

  /// Whether the execution calls for other settings.
  bool learn_from(const Verdict& verdict) {
    const bool mixes_orders = verdict.mixes_orders && !std::exchange(plan_.settings.reorders_seq_cst, true);
    return learn_racy_sites(simulation_, plan_.settings) || mixes_orders;
  }

  Stop search_graphs(const SizeClasses& reused) {
    plan_.settings.tight_calls = false;
    GraphSearch::Rules rules{orders_calls_, reused};
    if (!kinds_.empty()) {
      rules.kind_of = [this](const Thread& thread) {
        return simulation_.program().runs_a_part(thread) ? kinds_[thread.index] : 0;
      };
    }
    GraphSearch graphs(machine_.execution, std::move(rules));
    GraphWalk walk(graphs, part_, scenario_);
    const auto start = [&]() -> Strategy& { return graphs.start(), graphs; };
    const auto seed = [&] { return plan_.script = graphs.script(), seed_of(target_, plan_); };
    do {
      if (!may_go_on()) return progress_ = walk.progress(), Stop::cut_short;
      Verdict verdict = simulation_.run(plan_.settings, start, &graphs);
      if (walk.claim() || tally_.is_final(verdict)) {
        count(verdict, graphs.is_whole(), seed);
      } else {
        tally_.add_work(verdict);
      }
      if (tally_.is_done()) return progress_ = walk.progress(), Stop::cut_short;

      const bool loses_symmetry = verdict.tells_threads_apart && !kinds_.empty();
      const bool contends = (graphs.path().contended & ~contended_).any();
      const bool has_learnt = learn_from(verdict) || loses_symmetry || graphs.is_out_of_depth();
      // The other parts have not seen this, and their branches are no longer this one's.
      if ((has_learnt || contends) && !graphs.path().is_common) part_ = {};
      if (loses_symmetry) kinds_.clear();
      needs_states_ = graphs.is_out_of_depth();
      contended_ |= graphs.path().contended;
      if (has_learnt || (contends && reused.any())) return note_walk(walk), Stop::learnt;
    } while (walk.advance());
    note_walk(walk);
    note_gap(graphs.gap(), {});
    return Stop::complete;
  }

  void note_gap(const char* gap, const trace::Stack& loop) {
    if (!gap || !gap_.empty()) return;
    gap_ = gap;
    if (!loop.empty()) gap_ += " (" + symbols::place_of(loop) + ")";
  }

  void note_walk(const GraphWalk& walk) {
    if (part_.count > 1) tally_.summary.walks.push_back(walk.hash());
  }

  Stop search_states() {
    if (scenario_ % part_.count != part_.index) return Stop::complete;
    plan_.settings.tight_calls = !orders_calls_;
    GraphHash graph(machine_.execution);
    StateSearch states(request_.options.unreduced ? nullptr : &graph, request_.options.preemptions, true);
    const auto start = [&]() -> Strategy& {
      graph.start(orders_calls_);
      states.start();
      return states;
    };
    do {
      if (!may_go_on()) return progress_ = states.progress(), Stop::cut_short;
      Verdict verdict = simulation_.run(plan_.settings, start, &graph);
      count(verdict, verdict.ran_to_the_end, [&] { return seed_of_path(start, graph); });
      if (tally_.is_done()) return progress_ = states.progress(), Stop::cut_short;
      if (learn_from(verdict)) {
        // Later scenarios are searched with its racy sites, which the other parts do not have.
        if (!plan_.settings.racy_sites.empty()) part_ = {};
        return Stop::learnt;
      }
    } while (states.advance());
    note_gap(states.gap(), states.loop());
    return Stop::complete;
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
    const std::string_view model = memory_model_of(plan_.settings.options);
    const char* detail = model != "weak" ? ""
                         : has_stopped_reordering_
                             ? " (RC11, but with some seq_cst operations only in the order that they ran)"
                             : " (RC11: no load buffering)";
    return text +
           fmt::format(", {} memory{}, at most one spurious event and one early time-out", model, detail);
  }

  Simulation& simulation_;
  Machine& machine_;
  const Target& target_;
  const SearchRequest& request_;
  const Announce& announce_;
  Tally tally_;
  Plan plan_;
  SearchPart part_;  ///< Of each scenario.
  std::size_t scenario_ = 0;
  double progress_ = 0;  ///< Within it, when the search stopped.
  std::string gap_;
  bool has_stopped_reordering_ = false;

  bool needs_states_ = false;
  bool orders_calls_ = false;
  std::vector<std::uint64_t> kinds_;  ///< Of the scenario's threads; empty if no two are twins.
  SizeClasses contended_;
};

}  // namespace

SearchSummary search_exhaustively(Simulation& simulation, const SearchRequest& request,
                                  const Announce& announce) {
  return ExhaustiveSearch(simulation, request, announce).search();
}

}  // namespace snag::sim
