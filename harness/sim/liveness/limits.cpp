#include "harness/sim/liveness/limits.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "harness/core/text.hpp"
#include "harness/scenario/recording.hpp"
#include "harness/sim/liveness/deadline.hpp"
#include "harness/sim/liveness/rest.hpp"
#include "harness/sim/machine.hpp"
#include "harness/sim/memory/accesses.hpp"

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
  if (!is_in_plain_run(thread)) thread.plain_stretches = thread.read_stretches = 0;
  ++thread.plain_stretches;
  thread.read_stretches = only_read ? thread.read_stretches + 1 : 0;
  thread.step_at_stretch = thread.step + 1;
  // Code that does not race cannot tell where it was preempted, so the thread goes on unless it may be
  // waiting on a plain flag. How soon that is suspected is seeded.
  constexpr std::uint32_t most_patience = 150, reads_for_patience = 16, stretches_for_patience = 64;
  const std::uint32_t patience = std::min(settings_.spins_before_parking, most_patience);
  thread.should_park |=
      !scheduler_.is_alone() && (thread.read_stretches >= patience * reads_for_patience ||
                                 thread.plain_stretches % (patience * stretches_for_patience) == 0);
  const bool skips = std::exchange(thread.skips_next_step, !settings_.looping && !settings_.freezes);
  scheduler_.step(thread);
  thread.skips_next_step = skips;
  execution_.report_hidden(thread, nothing_shared, 0, false);
}

bool Limits::is_in_plain_run(const Thread& thread) const {
  return thread.plain_stretches > 0 && thread.step == thread.step_at_stretch;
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
    if (!settings_.proves_spins) execution_.spins.forbid_stale_reads_until(scheduler_.steps() + fresh_steps);
    thread.should_park |= thread.runnable && !settings_.looping && !is_in_plain_run(thread);
    check_drift();
    if (execution_.machine.deadline) execution_.machine.deadline->check(execution_);
  }
  if (scheduler_.steps() >= window_ends_) check_progress();
  if (scheduler_.steps() < max_steps_) return;
  execution_.give_up(
      fmt::format("an execution was still going after {}{}", counted(max_steps_, "step"),
                  max_steps_ == most_steps_of_all ? "" : "; raise --max-steps if it would end"));
}

bool Limits::bears_long_loops() const {
  return settings_.has_long_loops && settings_.options.max_steps == 0 &&
         !execution_.machine.skip_confirmation;
}

void Limits::watch_drift(bool watches) {
  if (watches == (drift_ != nullptr)) return;
  drift_ = watches ? std::make_unique<DriftWatch>() : nullptr;
  confirms_drift_ = false;
  update_plain_countdown(execution_);
  execution_.spins.watch_callers(watches);
}

/// Watching is slow, so a short series comes first, and one that finds a count puts off the next.
void Limits::check_drift() {
  constexpr std::uint32_t first_check = 8;
  const std::uint64_t activity = execution_.spins.changes() + execution_.time.clock_reads();
  if (std::exchange(activity_at_quantum_, activity) != activity || execution_.time.has_timers() ||
      settings_.looping) {
    quiet_quanta_ = next_drift_check_ = 0;
    return watch_drift(false);
  }
  if (++quiet_quanta_ < std::max(next_drift_check_, first_check)) return;
  if (!drift_) return watch_drift(true);
  const DriftWatch::Finding finding = drift_->end_sample(scheduler_.threads());
  if (finding == DriftWatch::Finding::counts) {
    next_drift_check_ = 2 * quiet_quanta_;
    return watch_drift(false);
  }
  if (finding == DriftWatch::Finding::wanders &&
      (std::exchange(confirms_drift_, true) || execution_.machine.skip_confirmation))
    come_to_rest(execution_, "only its private state changes, and nothing in that counts towards an end");
  const std::uint64_t evidence = bears_long_loops() ? stagnant_steps_of_long_loops : stagnant_steps;
  next_drift_check_ =
      quiet_quanta_ + (confirms_drift_ ? evidence / quantum / DriftWatch::samples_in_series : 1);
}

void Limits::check_progress() {
  const std::uint64_t began = std::exchange(window_ends_, window_ends_ + window_) - window_;
  const std::uint64_t changes = execution_.spins.changes(), effects = total_effects();
  const bool no_changes = std::exchange(changes_at_window_, changes) == changes;
  const bool no_effects = std::exchange(effects_at_window_, effects) == effects;
  const bool nothing_new = execution_.spins.last_news() <= began;
  const bool is_stagnant = began > 0 && (nothing_new ? no_changes || no_effects : no_changes && no_effects);
  stagnant_steps_ = is_stagnant ? stagnant_steps_ + window_ : 0;
  const bool is_long = bears_long_loops();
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
