// What keeps an execution from going on for ever, and a thread from keeping the processor.
#pragma once

#include <memory>

#include "harness/sim/liveness/drift.hpp"
#include "harness/sim/sched/scheduler.hpp"

namespace snag::sim {

class Limits {
 public:
  explicit Limits(Execution& execution);

  /// The step at which check() is next due.
  [[nodiscard]] std::uint64_t next_check() const;
  /// May park the thread, or end the execution.
  void check(Thread& thread);
  /// A long stretch of plain accesses counts as a step, or a loop over a plain flag would never let go.
  void step_for_plain_accesses(Thread& thread);

  [[nodiscard]] std::uint64_t total_effects();
  /// Null unless a loop is under suspicion.
  [[nodiscard]] DriftWatch* drift() const { return drift_.get(); }

 private:
  static constexpr std::uint64_t check_interval = 4096;

  void check_polling();
  void check_progress();
  void check_drift();
  void watch_drift(bool watches);
  [[nodiscard]] bool bears_long_loops() const;
  [[nodiscard]] bool is_in_plain_run(const Thread& thread) const;

  Execution& execution_;
  Scheduler& scheduler_;
  const Settings& settings_;
  std::uint64_t quantum_began_ = 0;
  std::uint64_t next_poll_check_ = check_interval, changes_at_poll_check_ = 0;
  std::uint64_t work_at_plain_step_ = 0, effects_at_plain_step_ = 0, steps_at_plain_step_ = 0;
  std::uint64_t max_steps_;
  /// Progress is judged over windows of this many steps.
  std::uint64_t window_, window_ends_;
  std::uint64_t changes_at_window_ = 0, effects_at_window_ = 0;
  std::uint64_t stagnant_steps_ = 0;
  std::unique_ptr<DriftWatch> drift_;
  std::uint64_t activity_at_quantum_ = 0;
  /// Quanta in a row with no change to an atomic or a lock; and at which of them drift is next looked at.
  std::uint32_t quiet_quanta_ = 0, next_drift_check_ = 0;
  bool confirms_drift_ = false;
};

}  // namespace snag::sim
