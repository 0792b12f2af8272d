#include "harness/sim/liveness/limits.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "harness/core/text.hpp"
#include "harness/platform/clock.hpp"
#include "harness/scenario/recording.hpp"
#include "harness/sim/liveness/rest.hpp"
#include "harness/sim/machine.hpp"

namespace snag::sim {
namespace {

/// No thread keeps the processor for more steps, whatever the strategy.
constexpr std::uint64_t quantum = 32768;
/// Each quantum begins with this many steps in which no read is stale.
constexpr std::uint64_t fresh_steps = quantum / 16;
constexpr std::uint64_t steps_of_plain_stretch = 64;
/// A thread's clock counts in 31 bits.
constexpr std::uint64_t most_steps_of_all = 1'000'000'000;
/// A loop that shows nothing new for this long is taken to be endless.
constexpr std::uint64_t stagnant_steps = usual_max_steps / 2, stagnant_steps_of_long_loops = 50'000'000;

}  // namespace

Limits::Limits(Execution& execution)
    : execution_(execution),
      scheduler_(execution.scheduler),
      settings_(execution.settings),
      max_steps_(settings_.options.max_steps > 0 ? settings_.options.max_steps
                 : settings_.runs_on             ? most_steps_of_all
                                                 : usual_max_steps),
      window_(
          std::max<std::uint64_t>((settings_.options.max_steps > 0 ? max_steps_ : usual_max_steps) / 2, 1)),
      window_ends_(window_) {}

// Limits fall on the same steps however often they are checked, or watching would change the execution.
std::uint64_t Limits::next_check() const {
  return std::min({quantum_began_ + quantum, window_ends_, max_steps_, next_poll_check_});
}

void Limits::step_for_plain_accesses(Thread& thread) {
  // An extra step would throw a repeated cycle out of phase; only a loop with no other step needs one.
  if (settings_.looping && std::exchange(steps_at_plain_step_, scheduler_.steps()) != scheduler_.steps())
    return;
  scheduler_.add_steps(steps_of_plain_stretch);
  const bool only_read = std::exchange(effects_at_plain_step_, thread.effects) == thread.effects;
  if (!only_read) execution_.spins.note_stir();
  if (const std::uint64_t work = total_effects() - execution_.time.clock_reads();
      std::exchange(work_at_plain_step_, work) != work)
    execution_.spins.note_novelty();
  thread.should_park |= only_read && !scheduler_.is_alone();
  scheduler_.step(thread);
  execution_.report_hidden(thread, 0, 0, false);
}

/// A call that polls under a lock, or with a time-out, is never parked for good. It may yet give up by
/// itself, so the later an execution parks its threads, the longer it is watched.
void Limits::check_polling() {
  constexpr std::uint64_t steps_for_each_spin = 300;
  next_poll_check_ = scheduler_.steps() + check_interval;
  const std::uint64_t allowed =
      std::max(check_interval / 2, steps_for_each_spin * settings_.spins_before_parking);
  const bool polls =
      std::exchange(changes_at_poll_check_, execution_.spins.changes()) != execution_.spins.changes() ||
      execution_.time.has_timers();
  if (settings_.waits_out_spins || settings_.looping || !polls ||
      scheduler_.steps() - execution_.spins.last_novelty() < allowed)
    return;
  const auto is_in_blocking_call = [](const Thread& thread) {
    return thread.record && thread.record->operation->blocking;
  };
  if (!everyone_may_rest(execution_) || std::ranges::none_of(scheduler_.threads(), is_in_blocking_call))
    return;
  execution_.outcome.rest_is_a_guess = true;
  come_to_rest(execution_, "");
}

void Limits::check(Thread& thread) {
  if (scheduler_.steps() >= next_poll_check_) check_polling();
  if (execution_.pool.is_full())
    execution_.give_up("one execution's atomics and races took more than 2 GiB to track");
  if (scheduler_.steps() >= quantum_began_ + quantum) {
    quantum_began_ = scheduler_.steps();
    execution_.spins.forbid_stale_reads_until(scheduler_.steps() + fresh_steps);
    thread.should_park |= thread.runnable && !settings_.looping;
    if (is_past_deadline()) execution_.end(Ending::out_of_time);
  }
  if (scheduler_.steps() >= window_ends_) check_progress();
  if (scheduler_.steps() < max_steps_) return;
  execution_.give_up(
      fmt::format("an execution was still going after {}{}", counted(max_steps_, "step"),
                  max_steps_ == most_steps_of_all ? "" : "; raise --max-steps if it would end"));
}

bool Limits::is_past_deadline() const {
  const Unwatched unwatched(execution_.hooks);
  return execution_.machine.deadline > 0 && now() > execution_.machine.deadline;
}

void Limits::check_progress() {
  const std::uint64_t began = std::exchange(window_ends_, window_ends_ + window_) - window_;
  const std::uint64_t changes = execution_.spins.changes(), effects = total_effects();
  const bool no_changes = std::exchange(changes_at_window_, changes) == changes;
  const bool no_effects = std::exchange(effects_at_window_, effects) == effects;
  const bool nothing_new = execution_.spins.last_news() <= began;
  const bool is_stagnant = began > 0 && (nothing_new ? no_changes || no_effects : no_changes && no_effects);
  stagnant_steps_ = is_stagnant ? stagnant_steps_ + window_ : 0;
  const bool is_long =
      settings_.has_long_loops && settings_.options.max_steps == 0 && !execution_.machine.skip_confirmation;
  if (stagnant_steps_ >= (is_long ? stagnant_steps_of_long_loops : stagnant_steps))
    come_to_rest(execution_, is_long ? "nothing new was seen in fifty million steps"
                                     : "nothing new was seen in five million steps");
}

std::uint64_t Limits::total_effects() {
  std::uint64_t effects = 0;
  for (const Thread& thread : scheduler_.threads()) effects += thread.effects;
  return effects;
}

}  // namespace snag::sim
