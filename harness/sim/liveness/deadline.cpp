#include "harness/sim/liveness/deadline.hpp"

#include <algorithm>

#include "harness/core/protocol.hpp"
#include "harness/platform/clock.hpp"

namespace snag::sim {

Deadline::Deadline(Machine& machine, double seconds) : machine_(machine), time_(now() + seconds) {
  if (seconds != 0) machine.deadline = this;
}

double Deadline::usual_steps() const {
  if (finished_ == 0) return earlier_usual_steps_;
  return std::max(
      {static_cast<double>(finished_steps_) / static_cast<double>(finished_), earlier_usual_steps_, 1.0});
}

void Deadline::check(Execution& execution) const {
  constexpr std::uint64_t stagnant_steps = 16'384;
  const double overdue = (Unwatched(execution.hooks), now() - time_);
  if (overdue <= 0) return;
  if (!is_suspicious_) execution.end(Ending::out_of_time);
  if (usual_steps() == 0) {
    execution.outcome.stack = execution.capture_stack();
    execution.end(Ending::out_of_time);
  }
  const std::uint64_t steps = execution.scheduler.steps();
  const bool may_never_end = steps - execution.spins.last_news() >= stagnant_steps ||
                             static_cast<double>(steps) > suspicious_length * usual_steps();
  const bool is_meant_to_be_long = execution.spins.lets_spins_run_out() || execution.settings.looping;
  if (!may_never_end || is_meant_to_be_long) execution.end(Ending::out_of_time);
  if (overdue <= machine_.hang_seconds) return;
  execution.outcome.stack = execution.capture_stack();
  execution.give_up(suspicious_length_reason);
}

}  // namespace snag::sim
