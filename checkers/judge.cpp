#include "checkers/monitors/monitors.hpp"
#include "checkers/violation.hpp"

namespace snag::checkers {
namespace {

// Below this, the search is done before a monitor has sorted its input. Monitors explain better, though.
constexpr std::size_t min_items_for_monitor = 17;

}  // namespace

std::optional<Violation> judge(const Problem& problem, Budget& budget) {
  const bool windows = problem.consistency == Consistency::window;
  const bool real_time = problem.consistency != Consistency::sequential;
  if (real_time && (problem.explain || windows || problem.items.size() >= min_items_for_monitor)) {
    Finding finding = run_monitor(problem, budget);
    if (finding.verdict == Verdict::pass) return std::nullopt;
    if (finding.verdict == Verdict::fail) return std::move(finding.violation);
  }
  if (windows) return judge_windows(problem, budget);

  Trace trace;
  if (search({problem.spec, problem.items, real_time, problem.explain ? &trace : nullptr}, budget)) {
    return std::nullopt;
  }
  return Violation{.culprit = trace.stuck, .trace = std::move(trace)};
}

}  // namespace snag::checkers
