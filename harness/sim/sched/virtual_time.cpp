#include "harness/sim/sched/virtual_time.hpp"

#include <algorithm>

#include "harness/sim/machine.hpp"

namespace snag::sim {
namespace {

/// The real pace: an atomic operation or a lock, with the code round it.
constexpr Nanoseconds step_time = 20;
/// Even at the real pace, waits get no more steps than this in all. A sleep gets a fifth, since nothing can
/// end it sooner.
constexpr std::uint64_t most_steps_at_pace = 100'000'000, sleep_weight = 5;
/// Threads that write nothing and see nothing new for this long are only spinning.
constexpr std::uint64_t idle_steps = 500'000;

}  // namespace

VirtualTime::VirtualTime(Execution& execution)
    : execution_(execution),
      now_(execution.machine.start().now),
      stall_left_(static_cast<Nanoseconds>(execution.settings.options.stall_seconds * 1e9)),
      early_timeouts_left_(execution.settings.timeouts),
      stalls_left_(execution.settings.timeouts),
      is_unbounded_(execution.settings.any_timeout ||
                    execution.settings.options.stall_seconds >= unbounded_seconds) {}

Nanoseconds VirtualTime::read_clock(Thread& thread) {
  constexpr Nanoseconds first_reads_take = 1000, real_reads_take = 50;
  constexpr std::uint32_t reads_between_parks = 64, real_reads_between_doublings = 1 << 20,
                          most_doublings = 20;
  const Settings& settings = execution_.settings;
  execution_.scheduler.step(thread);
  ++thread.effects;
  execution_.spins.note_stir();
  // Only a loop reads the clock this often; it may be waiting for another thread.
  if (++clock_reads_ % reads_between_parks == 0 && !settings.looping) thread.should_park = true;
  if (stalls_left_ > 0 && !execution_.scheduler.is_alone() && !settings.looping) offer_stall();
  if (clock_reads_ >= first_reads && settings.keeps_pace && !is_unbounded_) {
    advance_to(now_ +
               (real_reads_take << std::min(clock_reads_ / real_reads_between_doublings, most_doublings)));
  } else {
    has_hurried_ |= clock_reads_ >= first_reads && !is_unbounded_;
    advance_to(now_ + (first_reads_take << std::min(clock_reads_ / first_reads, most_doublings)));
  }
  execution_.report_hidden(thread, anything_shared, now_, false);
  return now_;
}

void VirtualTime::offer_stall() {
  constexpr Nanoseconds longest = 3'600'000'000'000;
  constexpr Nanoseconds fractions[] = {1, 8, 64, 1024};
  if (stall_left_ <= 1) return;
  const std::uint32_t which = execution_.scheduler.choose(Choice::timeout, std::size(fractions) + 1);
  if (which == 0) return;
  // An exhaustive search has one such event in all.
  if (--stalls_left_ == 0 && execution_.settings.proves_spins) early_timeouts_left_ = 0;
  hold_up_until(now_ + std::min(stall_left_ - 1, longest) / fractions[which - 1]);
}

void VirtualTime::sleep_until(Thread& thread, Site site, Nanoseconds deadline) {
  thread.interruption = Interruption::none;
  if (deadline <= now_) return execution_.scheduler.yield(thread, site);
  execution_.scheduler.block(thread, {"sleep", 0, deadline});
  thread.skips_next_step = execution_.settings.merged_starts;
}

void VirtualTime::add_timer(Thread& thread) {
  if (!has_timers()) restart_count();
  timers_.push_back(&thread);
}

void VirtualTime::remove_timer(Thread& thread) { timers_.erase(std::ranges::find(timers_, &thread)); }

void VirtualTime::restart_count() {
  counted_from_ = execution_.scheduler.steps();
  next_check_ = counted_from_ + execution_.settings.steps_before_timeout;
  for (Thread& thread : execution_.scheduler.threads()) thread.step_at_timeout = thread.step;
}

void VirtualTime::advance_to(Nanoseconds time) {
  now_ = std::max(now_, time);
  const auto expires = [&](Thread* thread) {
    if (thread->wait.deadline > now_) return false;
    thread->timed_out = true;
    execution_.scheduler.unblock(*thread);
    return true;
  };
  const auto expired = std::remove_if(timers_.begin(), timers_.end(), expires);
  if (expired == timers_.end()) return;
  timers_.erase(expired, timers_.end());
  if (has_timers()) restart_count();
}

const Thread& VirtualTime::first_timer() const {
  return *std::ranges::min(timers_, {}, [](const Thread* timer) { return timer->wait.deadline; });
}

void VirtualTime::expire_first_timer() { advance_to(first_timer().wait.deadline); }

bool VirtualTime::is_within_stall(Nanoseconds time) const {
  return is_unbounded_ || time - now_ < stall_left_;
}

bool VirtualTime::may_end_early(const Thread& timer) const {
  return execution_.settings.ends_long_waits || is_within_stall(timer.wait.deadline);
}

bool VirtualTime::hold_up_until(Nanoseconds time) {
  if (!is_within_stall(time)) return false;
  if (!is_unbounded_) stall_left_ -= time - now_;
  advance_to(time);
  return true;
}

void VirtualTime::offer_early_timeout() {
  boost::container::static_vector<Nanoseconds, max_threads> deadlines;
  for (const Thread* timer : timers_) {
    if (may_end_early(*timer)) deadlines.push_back(timer->wait.deadline);
  }
  const std::uint32_t which = execution_.scheduler.choose(Choice::timeout, deadlines.size() + 1);
  if (which == 0) return;
  if (--early_timeouts_left_ == 0 && execution_.settings.proves_spins) stalls_left_ = 0;
  if (hold_up_until(deadlines[which - 1])) return;
  has_cut_a_wait_ = true;
  advance_to(deadlines[which - 1]);
}

void VirtualTime::hurry() {
  has_hurried_ |= !is_unbounded_;
  expire_first_timer();
}

void VirtualTime::on_park() {
  constexpr std::uint32_t parks_between_timers = 16;
  if (!has_timers() || ++parks_ % parks_between_timers != 0) return;
  if (hold_up_until(first_timer().wait.deadline) || execution_.scheduler.queue.size() > 0) return;
  const Settings& settings = execution_.settings;
  if (settings.proves_spins && execution_.spins.are_all_proven()) return expire_first_timer();
  // The holder of a lock may be parked by mistake, with every other thread waiting for it.
  const std::uint64_t novelty = execution_.spins.last_novelty();
  const bool is_working = std::exchange(novelty_at_park_, novelty) != novelty && settings.has_long_loops;
  if (!settings.keeps_pace && !is_working) hurry();
}

bool VirtualTime::has_waited_in_earnest(std::uint64_t steps) {
  steps_at_pace_ += std::uint64_t{execution_.settings.steps_before_timeout} *
                    (first_timer().wait.address == 0 ? sleep_weight : 1);
  if (const std::uint64_t work = execution_.limits.total_effects() - clock_reads_;
      std::exchange(work_, work) != work)
    last_work_ = steps;
  return steps_at_pace_ >= most_steps_at_pace ||
         steps - std::max(last_work_, execution_.spins.last_novelty()) >= idle_steps;
}

void VirtualTime::check(Thread& thread) {
  const Settings& settings = execution_.settings;
  const std::uint64_t steps = execution_.scheduler.steps();
  next_check_ = steps + settings.steps_before_timeout;
  if (settings.looping) return;
  if (static_cast<Nanoseconds>(steps - counted_from_) * step_time >= first_timer().wait.deadline - now_)
    return expire_first_timer();
  const auto has_had_its_share = [&](const Task* task) {
    return task->step - static_cast<const Thread*>(task)->step_at_timeout >= settings.steps_before_timeout;
  };
  const bool may_hurry = !settings.keeps_pace || is_unbounded_ || has_waited_in_earnest(steps);
  if (!std::ranges::all_of(execution_.scheduler.queue.runnable(), has_had_its_share)) {
    thread.should_park |= thread.runnable && has_had_its_share(&thread);
  } else if (may_hurry) {
    hurry();
  }
}

}  // namespace snag::sim
