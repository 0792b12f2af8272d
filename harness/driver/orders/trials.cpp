#include "harness/driver/orders/trials.hpp"

#include <algorithm>

#include "harness/core/random.hpp"
#include "harness/core/results/verdict.hpp"
#include "harness/driver/campaign/campaign.hpp"
#include "harness/platform/process.hpp"

namespace snag::orders {

using campaign::Plan;
using campaign::Result;

namespace {

constexpr double share_of_a_quick_trial = 0.1;
constexpr std::size_t most_leads = 12;

}  // namespace

Trials::Trials(Plan plan, const std::vector<Result>& targets) : plan_(std::move(plan)) {
  if (plan_.time > 0) deadline_ = now() + plan_.time;
  plan_.keep_going = false;
  plan_.shrink_seconds = 0;
  for (const Result& result : targets) {
    TargetInfo& target = (subjects_[result.target.name] = {result.target}).target;
    if (result.planted()) target.runs = campaign::budget_for(result, {}, 1).runs;
    target.expected.clear();
    target.expected_outcomes.clear();
  }
}

bool Trials::has_passed(const Result& result) {
  return campaign::judge(result, {}).verdict == campaign::Verdict::pass;
}

bool Trials::is_out_of_time() const { return deadline_ > 0 && now() >= deadline_; }

double Trials::part_of_time_left(double part) const {
  constexpr double least_seconds = 0.2;  // A worker must start.
  return deadline_ > 0 ? std::max((deadline_ - now()) * part, least_seconds) : 0;
}

std::vector<Result> Trials::run(Plan plan, const OrderChoice& choice, std::vector<Result> targets) {
  if (targets.empty()) return {};
  plan.options.orders = choice.words();
  for (const auto& [name, subject] : subjects_) plan.leads[name] = subject.leads;
  std::vector<Result> results = campaign::run_campaign(plan, std::move(targets), {});
  if (interrupted()) throw Interrupted{};
  for (const Result& result : results) {
    if (!result.has_decisive() || result.groups.front().finding.seed.empty()) continue;
    std::vector<std::string>& leads = subjects_.at(result.target.name).leads;
    const Finding& finding = result.groups.front().finding;
    // Following one of these would cost a process or seconds each time.
    if (finding.kind == Failure::crash || finding.kind == Failure::hang) continue;
    leads.insert(leads.begin(), finding.seed);
    leads.resize(std::min(leads.size(), most_leads));
  }
  return results;
}

std::vector<Result> Trials::as_written() {
  constexpr double part_of_time = 0.2;
  constexpr std::uint64_t least_runs_after_a_failure = 50'000, times_the_first_failure = 20;
  std::vector<Result> targets;
  for (const auto& [name, subject] : subjects_) targets.push_back({subject.target});
  Plan plan = plan_;
  plan.time = part_of_time_left(part_of_time);
  std::vector<Result> results = run(plan, {}, std::move(targets));
  for (const Result& result : results) {
    Subject& subject = subjects_.at(result.target.name);
    const SearchSummary& covered = result.covered;
    subject.runs = covered.runs;
    if (result.has_decisive()) {
      constexpr std::uint64_t most_steps = 50'000'000;
      const std::uint64_t affordable =
          most_steps / (covered.steps / std::max<std::uint64_t>(covered.runs, 1) + 1) + 1;
      subject.runs = plan_.runs > 0 ? plan_.runs
                                    : std::max(std::min(least_runs_after_a_failure, affordable),
                                               times_the_first_failure * covered.runs);
    }
    // An object's exhaustive search has only its smallest scenarios.
    subject.is_small = covered.scenarios.count() == 0 && plan_.options.strategy == StrategyKind::portfolio;
  }
  return results;
}

std::vector<Result> Trials::sample(const OrderChoice& choice, const std::set<std::string>& names,
                                   double share, double seconds) {
  Plan plan = plan_;
  plan.time = seconds;
  const bool has_own_budgets = plan.options.strategy != StrategyKind::exhaustive && seconds == 0;
  if (has_own_budgets) plan.runs = 0;
  std::vector<Result> targets;
  for (const std::string& name : names) {
    const Subject& subject = subjects_.at(name);
    targets.push_back({subject.target});
    const auto runs = static_cast<std::uint64_t>(static_cast<double>(subject.runs) * share);
    targets.back().target.runs = std::max(runs, std::min(subject.runs, 4 * block_size));
  }
  return run(plan, choice, std::move(targets));
}

std::vector<Result> Trials::exhaust(const OrderChoice& choice, const std::set<std::string>& names,
                                    double seconds) {
  constexpr std::uint64_t most_runs = 100'000;
  std::vector<Result> results;
  for (const std::string& name : names) {
    Subject& subject = subjects_.at(name);
    if (!subject.is_small) continue;
    Plan plan = plan_;
    plan.options.strategy = StrategyKind::exhaustive;
    plan.runs = std::clamp<std::uint64_t>(subject.runs, 1, most_runs);
    plan.time = seconds / static_cast<double>(names.size());
    Result result = std::move(run(plan, choice, {{subject.target}}).front());
    subject.is_small = result.has_decisive() || has_passed(result);
    if (subject.is_small) results.push_back(std::move(result));
    if (!results.empty() && results.back().has_decisive()) break;
  }
  return results;
}

std::vector<Result> Trials::quickly(const OrderChoice& choice, const std::set<std::string>& names,
                                    std::size_t trials_left) {
  const double seconds = part_of_time_left(0.5 / static_cast<double>(trials_left + 1));
  std::vector<Result> results = exhaust(choice, names, seconds);
  if (!std::ranges::all_of(results, has_passed)) return results;
  std::set<std::string> rest = names;
  for (const Result& result : results) {
    // A search of every execution leaves out some that sampling has, such as two spurious events.
    if (care_ == 1) rest.erase(result.target.name);
  }
  std::ranges::move(sample(choice, rest, share_of_a_quick_trial * care_, seconds),
                    std::back_inserter(results));
  return results;
}

std::vector<Result> Trials::thoroughly(const OrderChoice& choice, const std::set<std::string>& names) {
  plan_.seed = hash_pair(plan_.seed, 1);
  std::vector<Result> results =
      sample(choice, names, std::max(1.0, share_of_a_quick_trial * care_), part_of_time_left(0.5));
  if (std::ranges::all_of(results, has_passed))
    std::ranges::move(exhaust(choice, names, part_of_time_left(0.5)), std::back_inserter(results));
  return results;
}

}  // namespace snag::orders
