#include "checkers/monitors/monitors.hpp"
#include "checkers/violation.hpp"

namespace snag::checkers {
namespace {

// Below this, the search is done before a monitor has sorted its input. Monitors explain better, though.
constexpr std::size_t min_items_for_monitor = 17;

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

  Trace trace;
  if (search({problem.spec, problem.items, real_time, problem.explain ? &trace : nullptr}, budget)) {
    return std::nullopt;
  }
  Violation violation{.culprit = trace.stuck};
  violation.trace = std::move(trace);
  return violation;
}

}  // namespace snag::checkers
