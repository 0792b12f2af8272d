// The clock that the target sees, and the waits that end by it.
#pragma once

#include "harness/sim/sched/run_queue.hpp"

namespace snag::sim {

class VirtualTime {
 public:
  explicit VirtualTime(Execution& execution);

  [[nodiscard]] Nanoseconds now() const { return now_; }
  /// Each reading takes a little time, more and more of it, so that a loop which watches the clock ends.
  Nanoseconds read_clock(Thread& thread);
  [[nodiscard]] std::uint32_t clock_reads() const { return clock_reads_; }
  void sleep_until(Thread& thread, Site site, Nanoseconds deadline);

  [[nodiscard]] bool has_timers() const { return !timers_.empty(); }
  void add_timer(Thread& thread) { timers_.push_back(&thread); }
  void remove_timer(Thread& thread);
  /// Wakes those whose time has then run out.
  void advance_to(Nanoseconds time);
  void expire_first_timer();

  /// Whether a wait may yet end while other threads could run.
  [[nodiscard]] bool may_time_out_early() const { return has_timers() && early_timeouts_left_ > 0; }
  /// Lets the strategy end one now.
  void offer_early_timeout();
  /// Time passes while threads spin, even if they keep one another awake.
  void on_park();

 private:
  static constexpr Nanoseconds boot_time = 1'000'000'000'000;

  Execution& execution_;
  Nanoseconds now_ = boot_time;
  std::uint32_t clock_reads_ = 0;
  std::uint32_t early_timeouts_left_;
  std::uint32_t parks_ = 0;
  ThreadList timers_;
};

}  // namespace snag::sim
