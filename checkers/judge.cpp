#include "checkers/guides/guide.hpp"
#include "checkers/monitors/monitors.hpp"
#include "checkers/relax.hpp"
#include "checkers/violation.hpp"

namespace snag::checkers {
namespace {

// Below this, the search is done before a monitor has sorted its input. Monitors explain better, though.
constexpr std::size_t min_items_for_monitor = 17;
constexpr std::int64_t max_items_to_search_first = 1000;
constexpr std::int64_t brief_search_steps = 20'000;
constexpr int few_repairs = 30;
constexpr int items_per_repair = 500;  // What follows giving up costs in proportion to the size.
constexpr int many_repairs = 1000;

// Forgetting every order leaves a question that a monitor can answer, and whose failure is everyone's.
Finding monitor_without_order(const Problem& problem, Budget& budget) {
  std::vector<Item> items(problem.items.begin(), problem.items.end());
  for (Item& item : items) {
    item.call = 0;
    if (item.deadline != never) item.deadline = 1;
  }
  Finding finding = run_monitor({problem.spec, items}, budget);
  if (finding.verdict != Verdict::fail) return {};
  return {Verdict::fail, {.core = std::move(finding.violation.core), .sentence = finding.violation.sentence}};
}

std::optional<Violation> search_fully(const Problem& problem, Budget& budget) {
  Trace trace;
  const bool real_time = problem.consistency != Consistency::sequential;
  if (search({problem.spec, problem.items, real_time, problem.explain ? &trace : nullptr}, budget)) {
    return std::nullopt;
  }
  Violation violation{.culprit = trace.stuck};
  violation.trace = std::move(trace);
  return violation;
}

// The full search settles most short histories at once, and may never end on a long one. So the methods that
// can prove only a pass, or only a failure, get their turns between a brief search and the endless one.
std::optional<Violation> search_with_help(const Problem& problem, Budget& budget) {
  const auto search_for = [&](std::int64_t steps) {
    return attempt(budget, steps, [&](Budget& share) { return search_fully(problem, share); });
  };
  const std::int64_t size = std::ssize(problem.items);
  if (size <= max_items_to_search_first) {
    if (auto outcome = search_for(brief_search_steps)) return std::move(*outcome);
  }
  if (find_order(problem, few_repairs + size / items_per_repair, budget)) return std::nullopt;
  if (auto violation = refute_by_relaxing(problem, budget)) return violation;
  if (auto outcome = search_for(brief_search_steps + 8 * size)) return std::move(*outcome);
  if (find_order(problem, many_repairs, budget)) return std::nullopt;
  return search_fully(problem, budget);
}

}  // namespace

std::optional<Violation> judge(const Problem& problem, Budget& budget) {
  const bool windows = problem.consistency == Consistency::window;
  const bool real_time = problem.consistency != Consistency::sequential;
  if (problem.explain || windows || problem.items.size() >= min_items_for_monitor) {
    Finding finding = real_time ? run_monitor(problem, budget) : monitor_without_order(problem, budget);
    if (finding.verdict == Verdict::pass) return std::nullopt;
    if (finding.verdict == Verdict::fail) return std::move(finding.violation);
  }
  if (windows) return judge_windows(problem, budget);
  const bool may_help = real_time && problem.items.size() >= min_items_for_monitor && has_guide(problem);
  return may_help ? search_with_help(problem, budget) : search_fully(problem, budget);
}

}  // namespace snag::checkers
