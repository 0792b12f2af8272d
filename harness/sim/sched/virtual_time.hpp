// The clock that the target sees, and the waits that end by it.
//
// While every thread is blocked, time jumps to the first deadline, as it would on any machine. While some
// thread can run, a jump holds that thread up, and an execution has only --stall to spend on such jumps. It
// may spend it at any step, and between two readings of the clock.
//
// A longer wait must end too, or "stress for ten seconds" never would. To let it end at a real machine's pace
// would take hundreds of millions of steps, so time *hurries*: it jumps once the other threads only spin, or
// have each had a few thousand steps. That could fire a generous time-out falsely, so a failure after it is
// not believed until the execution has been run again at the real pace (Settings::keeps_pace). The two runs
// agree up to the first hurry.
#pragma once

#include "harness/sim/sched/run_queue.hpp"

namespace snag::sim {

class VirtualTime {
 public:
  static constexpr Nanoseconds boot_time = 1'000'000'000'000;

  explicit VirtualTime(Execution& execution);

  [[nodiscard]] Nanoseconds now() const { return now_; }
  /// Each reading takes a little time, more and more of it, so that a loop which watches the clock ends.
  Nanoseconds read_clock(Thread& thread);
  [[nodiscard]] std::uint32_t clock_reads() const { return clock_reads_; }
  /// So often that the time now depends on the settings.
  [[nodiscard]] bool has_read_often() const { return clock_reads_ >= first_reads; }
  void sleep_until(Thread& thread, Site site, Nanoseconds deadline);

  [[nodiscard]] bool has_timers() const { return !timers_.empty(); }
  void add_timer(Thread& thread);
  void remove_timer(Thread& thread);
  /// Wakes those whose time has then run out.
  void advance_to(Nanoseconds time);
  void expire_first_timer();

  /// Whether the strategy may end some wait now, though other threads could run.
  [[nodiscard]] bool may_time_out_early() const {
    return has_timers() && early_timeouts_left_ > 0 && may_end_early(first_timer());
  }
  void offer_early_timeout();
  /// Time passes while threads spin, even if they keep one another awake.
  void on_park();
  /// And while they work. This is the step at which check() is next due.
  [[nodiscard]] std::uint64_t next_check() const { return has_timers() ? next_check_ : UINT64_MAX; }
  void check(Thread& thread);

  /// Time has passed faster than it could on a real machine.
  [[nodiscard]] bool has_hurried() const { return has_hurried_; }
  /// The strategy ended a wait beyond --stall, so only races and memory errors mean anything.
  [[nodiscard]] bool has_cut_a_wait() const { return has_cut_a_wait_; }

 private:
  static constexpr std::uint32_t first_reads = 256;

  [[nodiscard]] const Thread& first_timer() const;
  [[nodiscard]] bool is_within_stall(Nanoseconds time) const;
  [[nodiscard]] bool may_end_early(const Thread& timer) const;
  /// Spends the stall if that is enough, and says whether it was.
  bool hold_up_until(Nanoseconds time);
  void offer_stall();
  void hurry();
  [[nodiscard]] bool has_waited_in_earnest(std::uint64_t steps);
  void restart_count();

  Execution& execution_;
  Nanoseconds now_;
  Nanoseconds stall_left_;
  std::uint32_t clock_reads_ = 0;
  std::uint32_t early_timeouts_left_;
  std::uint32_t stalls_left_;
  std::uint32_t parks_ = 0;
  std::uint64_t counted_from_ = 0;  ///< The step at which time last passed, or the first wait began.
  std::uint64_t next_check_ = 0;
  std::uint64_t steps_at_pace_ = 0;
  std::uint64_t work_ = 0, last_work_ = 0;
  bool is_unbounded_;
  bool has_hurried_ = false;
  bool has_cut_a_wait_ = false;
  ThreadList timers_;
  std::uint64_t novelty_at_park_ = 0;
};

}  // namespace snag::sim
