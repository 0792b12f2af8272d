#include "harness/driver/orders/search.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "harness/core/results/verdict.hpp"
#include "harness/core/text.hpp"
#include "harness/driver/campaign/diagnose.hpp"
#include "harness/driver/orders/trials.hpp"

namespace snag::orders {
namespace {

using campaign::Result;

class OrderSearch {
 public:
  OrderSearch(const campaign::Plan& plan, const std::vector<Result>& targets, const Progress& progress)
      : plan_(plan), trials_(plan, targets), progress_(progress) {}

  Advice run() {
    progress_("the orders as written");
    advice_.as_written = {
        .seed = plan_.seed, .options = plan_.options, .finished = true, .results = trials_.as_written()};
    std::set<std::string> failing;
    for (const Result& result : advice_.as_written.results) {
      note_sites(result);
      if (result.has_decisive()) {
        failing.insert(result.target.name);
      } else if (Trials::has_passed(result)) {
        passing_.insert(result.target.name);
      } else if (result.target.skipped.empty()) {
        advice_.undecided.push_back(result);
      }
    }
    try_strongest(failing);
    constexpr int most_rounds = 4;
    for (int round = 1; !passing_.empty() && !descend(); ++round) {
      trials_.take_more_care();
      if (round < most_rounds && !trials_.is_out_of_time()) continue;
      advice_.trouble =
          "each longer search found a failure that the shorter ones had missed; give it more --runs or "
          "--time";
      break;
    }
    shrink_failures();
    return std::move(advice_);
  }

 private:
  void note_sites(const Result& result) {
    if (!result.target.skipped.empty()) return;  // One thread says nothing of what an order is for.
    for (const OrderSite& site : result.covered.sites) advice_.sites[site].targets.insert(result.target.name);
  }

  void try_strongest(const std::set<std::string>& failing) {
    if (failing.empty()) return;
    progress_("seq_cst everywhere");
    for (const std::string& name : failing) {
      const std::vector<Result> results = trials_.thoroughly({.others_are_seq_cst = true}, {name});
      for (const Result& result : results) note_sites(result);
      const auto bad = std::ranges::find_if_not(results, Trials::has_passed);
      if (bad == results.end()) {
        passing_.insert(name), repaired_.insert(name);
      } else {
        (bad->has_decisive() ? advice_.beyond_help : advice_.undecided).push_back(*bad);
      }
    }
  }

  [[nodiscard]] bool can_judge(const SiteAdvice& site) const {
    return std::ranges::includes(passing_, site.targets);
  }

  bool passes(const OrderChoice& choice, std::span<const OrderSite> changed) {
    if (trials_.is_out_of_time()) return is_cut_short_ = true, false;
    const OrderSite& first = changed.front();
    progress_(changed.size() > 1 ? counted(changed.size(), "site") + " together"
                                 : fmt::format("{} at {}", first.words_for(choice.chosen.at(first)),
                                               short_place(first.file, first.line)));
    std::set<std::string> names;
    for (const OrderSite& site : changed)
      names.insert(advice_.sites[site].targets.begin(), advice_.sites[site].targets.end());
    std::erase_if(names, [&](const std::string& name) { return !passing_.contains(name); });
    trials_left_ -= trials_left_ > 1;
    std::vector<Result> results = trials_.quickly(choice, names, trials_left_);
    const auto bad = std::ranges::find_if_not(results, Trials::has_passed);
    if (bad == results.end()) return true;
    if (changed.size() == 1)
      advice_.sites[first].counterexamples.push_back({choice.chosen.at(first), std::move(*bad)});
    return false;
  }

  /// False if the orders that it came to do not bear a longer search.
  bool descend() {
    OrderChoice start;
    for (auto& [site, advice] : advice_.sites) {
      advice.counterexamples.clear();
      const auto is_repaired = [&](const std::string& name) { return repaired_.contains(name); };
      if (std::ranges::any_of(advice.targets, is_repaired)) {
        start.chosen[site] = site.strongest();
      } else if (can_judge(advice)) {
        start.chosen[site] = site.as_run();
      }
    }
    trials_left_ = 2 * start.chosen.size();
    Weakening weakening(start, [&](const OrderChoice& choice, std::span<const OrderSite> changed) {
      return passes(choice, changed);
    });
    weakening.repair(false);
    weakening.relax();

    progress_("the least orders together");
    const std::vector<Result> results = trials_.thoroughly(weakening.choice(), passing_);
    const std::size_t known_sites = advice_.sites.size();
    for (const Result& result : results) note_sites(result);
    if (!std::ranges::all_of(results, Trials::has_passed)) {
      // It may be a failure of the written orders that the first search was too short to find.
      for (const Result& result : results) {
        if (result.has_decisive() && !repaired_.contains(result.target.name)) suspect(result.target.name);
      }
      return false;
    }
    // A site that only weak orders reach has not been tried yet.
    if (advice_.sites.size() > known_sites && !trials_.is_out_of_time()) return descend();
    conclude(weakening.choice(), results);
    return true;
  }

  void suspect(const std::string& name) {
    std::vector<Result> results = trials_.quickly({}, {name}, trials_left_);
    const auto failed = std::ranges::find_if(results, &Result::has_decisive);
    if (failed == results.end()) return;
    *std::ranges::find(advice_.as_written.results, name,
                       [](const Result& result) { return result.target.name; }) = *failed;
    passing_.erase(name);
    try_strongest({name});
  }

  void conclude(const OrderChoice& least, const std::vector<Result>& results) {
    if (is_cut_short_) advice_.trouble = "--time ran out, so some orders could be weaker still";
    for (const Result& result : results) {
      advice_.runs += result.covered.runs;
      if (!result.covered.complete.empty()) advice_.bounds[result.target.name] = result.covered.complete;
    }
    for (const auto& [site, orders] : least.chosen) {
      SiteAdvice& advice = advice_.sites[site];
      if (!can_judge(advice)) continue;
      advice.least = orders;
      advice.is_complete = std::ranges::all_of(
          advice.targets, [&](const std::string& name) { return advice_.bounds.contains(name); });
    }
    for (auto& [site, advice] : advice_.sites) keep_nearest(advice);
  }

  static void keep_nearest(SiteAdvice& advice) {
    std::vector<Counterexample> nearest;
    const auto is_below = [&](const Counterexample& it) {
      return advice.least && covers(*advice.least, it.orders);
    };
    for (const Counterexample& one : advice.counterexamples) {
      const auto is_nearer = [&](const Counterexample& other) {
        return is_below(other) && other.orders != one.orders && covers(other.orders, one.orders);
      };
      if (is_below(one) && std::ranges::none_of(advice.counterexamples, is_nearer) &&
          std::ranges::count(nearest, one.orders, &Counterexample::orders) == 0)
        nearest.push_back(one);
    }
    advice.counterexamples = std::move(nearest);
  }

  void shrink_failures() {
    std::vector<Result*> failures;
    for (Result& result : advice_.as_written.results) failures.push_back(&result);
    for (Result& result : advice_.beyond_help) failures.push_back(&result);
    for (auto& [site, advice] : advice_.sites) {
      for (Counterexample& counterexample : advice.counterexamples)
        failures.push_back(&counterexample.result);
    }
    std::erase_if(failures, [](const Result* result) { return result->groups.empty(); });
    if (plan_.shrink_seconds == 0) return;
    progress_("smaller counterexamples");
    campaign::WorkerPool workers(plan_);
    const double seconds =
        std::min(plan_.shrink_seconds, 4 * plan_.shrink_seconds / static_cast<double>(failures.size()));
    for (Result* result : failures)
      campaign::diagnose(workers, Engine::sim, result->target.name, result->groups.front(), seconds);
  }

  const campaign::Plan& plan_;
  Trials trials_;
  const Progress& progress_;
  Advice advice_;
  std::set<std::string> passing_;   ///< With some orders.
  std::set<std::string> repaired_;  ///< Those of them that need stronger ones than they have.
  std::size_t trials_left_ = 1;
  bool is_cut_short_ = false;
};

}  // namespace

Advice find_least_orders(const campaign::Plan& plan, const std::vector<Result>& targets,
                         const Progress& progress) {
  return OrderSearch(plan, targets, progress).run();
}

int exit_code(const Advice& advice) {
  const std::vector<Result>& results = advice.as_written.results;
  if (std::ranges::any_of(results, &Result::has_decisive)) return 1;
  return advice.undecided.empty() && advice.trouble.empty() &&
                 std::ranges::any_of(results, Trials::has_passed)
             ? 0
             : 3;
}

}  // namespace snag::orders
