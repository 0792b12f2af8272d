#include "harness/sim/sched/virtual_time.hpp"

#include <algorithm>

#include "harness/sim/execution.hpp"

namespace snag::sim {

VirtualTime::VirtualTime(Execution& execution)
    : execution_(execution), early_timeouts_left_(execution.settings.timeouts) {}

Nanoseconds VirtualTime::read_clock(Thread& thread) {
  constexpr Nanoseconds least = 1000;
  constexpr std::uint32_t reads_between_parks = 64, reads_between_doublings = 256, most_doublings = 20;
  execution_.scheduler.step(thread);
  ++thread.effects;
  execution_.spins.note_stir();
  // Only a loop reads the clock this often; it may be waiting for another thread.
  if (++clock_reads_ % reads_between_parks == 0 && !execution_.settings.looping) thread.should_park = true;
  advance_to(now_ + (least << std::min(clock_reads_ / reads_between_doublings, most_doublings)));
  execution_.report_hidden(thread, 0, now_, false);
  return now_;
}

void VirtualTime::sleep_until(Thread& thread, Site site, Nanoseconds deadline) {
  if (deadline <= now_) return execution_.scheduler.yield(thread, site);
  execution_.scheduler.block(thread, {"sleep", 0, deadline});
  thread.skips_next_step = execution_.settings.merged_starts;
}

void VirtualTime::remove_timer(Thread& thread) { timers_.erase(std::ranges::find(timers_, &thread)); }

void VirtualTime::advance_to(Nanoseconds time) {
  now_ = std::max(now_, time);
  const auto expires = [&](Thread* thread) {
    if (thread->wait.deadline > now_) return false;
    thread->timed_out = true;
    execution_.scheduler.unblock(*thread);
    return true;
  };
  timers_.erase(std::remove_if(timers_.begin(), timers_.end(), expires), timers_.end());
}

void VirtualTime::expire_first_timer() {
  advance_to(
      std::ranges::min(timers_, {}, [](Thread* timer) { return timer->wait.deadline; })->wait.deadline);
}

void VirtualTime::offer_early_timeout() {
  if (const std::uint32_t which = execution_.scheduler.choose(Choice::timeout, timers_.size() + 1)) {
    --early_timeouts_left_;
    advance_to(timers_[which - 1]->wait.deadline);
  }
}

void VirtualTime::on_park() {
  constexpr std::uint32_t parks_between_timers = 16;
  if (has_timers() && ++parks_ % parks_between_timers == 0) expire_first_timer();
}

}  // namespace snag::sim
