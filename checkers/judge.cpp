#include "checkers/violation.hpp"

namespace snag::checkers {

std::optional<Violation> judge(const Problem& problem, Budget& budget) {
  if (problem.consistency == Consistency::window) return judge_windows(problem, budget);
  const bool real_time = problem.consistency == Consistency::linearizable;
  Trace trace;
  if (search({problem.spec, problem.items, real_time, problem.explain ? &trace : nullptr}, budget)) {
    return std::nullopt;
  }
  return Violation{.culprit = trace.stuck, .trace = std::move(trace)};
}

}  // namespace snag::checkers
