// The scheduler's dealings with loops that wait without saying so.
//
// A thread that sees the same value at the same site `patience` times is parked until something changes.
// That is only a guess, since the loop may be a bounded one, so a parked thread runs on whenever nobody else
// can. Calling it a livelock takes evidence: its registers and stack repeat, or the step limit is reached.
#include <fmt/format.h>

#include <algorithm>

#include "harness/scenario/recording.hpp"
#include "harness/sim/machine.hpp"

namespace snag::sim {
namespace {

// A proven spin still runs this long, in case it polls something that has no hook.
constexpr std::uint64_t steps_after_proof = 2000;
// A call that may block counts as blocked after this many steps with nothing new, unless Settings::patient.
constexpr std::uint64_t steps_until_rest = 50'000;
// With more patience than this, an execution is there to let bounded spins run out.
constexpr std::uint32_t usual_patience = 20;
constexpr std::uint64_t steps_of_plain_stretch = 64;
constexpr std::uint64_t turns_seeking_proof = 64;
constexpr std::uint32_t parks_between_timers = 16;

std::uint64_t hash_of_registers() {
  std::uint64_t hash = 0;
  for (const std::uint64_t value : cpu::snag_caller_state.registers) hash = mix(hash, value) + hash;
  return hash;
}

std::uint64_t hash_of_stack(const Thread& thread, Address top, std::uint64_t hash) {
  for (Address word = top; word < thread.stack.end; word += 8) {
    hash += mix(at<std::uint64_t>(word), word);
  }
  return hash;
}

}  // namespace

/// Two steps of one loop that kept taking each other's slot would never be seen to repeat.
Visit& Scheduler::visit_nearby(Thread& thread, std::uint64_t key) {
  constexpr std::uint64_t ways = 4;
  const Visit fresh{thread.epoch, static_cast<std::uint32_t>(key >> 32), no_value};
  for (std::uint64_t way = 1; way < ways; ++way) {
    Visit& visit = thread.visits[(key ^ way) % Thread::visit_slots];
    if (visit.epoch != thread.epoch) return visit = fresh;
    if (visit.key == fresh.key) return visit;
  }
  // The step count picks whom to evict, so that a loop's steps soon settle apart.
  return thread.visits[(key ^ hash_pair(machine.scheduler.steps(), 0) % ways) % Thread::visit_slots] = fresh;
}

void Scheduler::note_repeat(Thread& thread, Visit& visit, Effect effect, bool may_see_more) {
  if (effect == Effect::none && thread.waiting_since == 0) thread.waiting_since = steps_;
  if (visit.repeats < UINT16_MAX) ++visit.repeats;
  // A loop that writes is more often work than waiting, and is better stopped after an unlock than a lock.
  const std::uint32_t allowance = effect == Effect::none ? 0 : effect == Effect::stores ? 3 : 8;
  if (visit.repeats < settings_->patience + allowance) return;
  visit.wants_fresh = true;
  thread.should_park |= !may_see_more && !settings_->looping;
  if (settings_->proves_spins) strategy_->on_spin(thread, Spin::suspected);
}

void Scheduler::seek_proofs(bool for_a_while) {
  seeks_proofs_ = for_a_while || settings_->proves_spins;
  cpu::snag_wants_caller_state = seeks_proofs_ || settings_->patience > usual_patience;
}

void Scheduler::study_caller(Thread& thread, Visit& visit, std::uint64_t arguments) {
  const Address top = std::exchange(cpu::snag_caller_state.stack_pointer, 0);
  if (!thread.stack.contains(top)) return;
  VisitedState& state = thread.states[&visit - thread.visits.data()];
  const std::uint64_t registers = hash_of_registers();
  // Registers that differ from turn to turn may be counting down. Such a loop runs on with no scheduling
  // point, so that the other threads need not be held back by luck. Its first turn may be a peeled copy.
  const bool counts_turns = std::exchange(state.registers, registers) != registers && visit.repeats > 1;
  thread.skips_next_step |= counts_turns && settings_->patience > usual_patience &&
                            visit.repeats < settings_->patience && !settings_->looping;
  if (!seeks_proofs_) return;
  const std::uint64_t effects = hash_pair(thread.effects + thread.own_changes, thread.epoch);
  const VisitedState now{hash_of_stack(thread, top, hash_pair(registers, hash_pair(arguments, effects))),
                         hash_pair(changes_, thread.luck), registers};
  const VisitedState before = std::exchange(state, now);
  if (before.own != now.own) return;
  const bool is_stuck = before.world == now.world;
  if (is_stuck) thread.stuck_at = changes_ + 1;
  // Left-over bytes on the stack can delay a proof, so a seeded execution must not be steered by one.
  if (!settings_->proves_spins) return;
  visit.wants_fresh = true;
  visit.repeats = 0;
  thread.should_park |= is_stuck;
  strategy_->on_spin(thread, Spin::proven);
}

void Scheduler::step_for_plain_accesses(Thread& thread) {
  // An extra step would throw a repeated cycle out of phase; only a loop with no other step needs one.
  if (settings_->looping && std::exchange(stall_.steps_at_plain_step, steps_) != steps_) return;
  steps_ += steps_of_plain_stretch;
  const bool only_read = std::exchange(stall_.effects_at_plain_step, thread.effects) == thread.effects;
  if (!only_read) stall_.last_stir = steps_;
  if (const std::uint64_t work = total_effects() - clock_reads_;
      std::exchange(stall_.work_at_plain_step, work) != work)
    last_novelty_ = steps_;
  thread.should_park |= only_read && !is_alone();
  step(thread, 0, false);
  report_hidden(thread, 0, 0, false);
}

void Scheduler::park(Thread& thread) {
  if (!settings_->proves_spins) strategy_->on_spin(thread, Spin::suspected);
  suspend(thread, Thread::State::parked);
  parked_.push_back(&thread);
  // Time passes while threads spin, even if they keep one another awake.
  if (!timers_.empty() && ++stall_.parks % parks_between_timers == 0) {
    expire(std::ranges::min(timers_, {}, [](Thread* timer) { return timer->wait.deadline; })->wait.deadline);
  }
}

void Scheduler::unpark_all() {
  for (Thread* thread : parked_) make_runnable(*thread);
  parked_.clear();
  seek_proofs(false);
}

void Scheduler::resolve_idleness() {
  if (aside_) return make_runnable(*std::exchange(aside_, nullptr));
  while (runnable_count_ == 0 && parked_.empty()) {
    if (timers_.empty()) come_to_rest("");
    expire(std::ranges::min(timers_, {}, [](Thread* timer) { return timer->wait.deadline; })->wait.deadline);
  }
  if (runnable_count_ > 0) return;
  if (timers_.empty()) judge_spinners();
  make_runnable(*parked_.front());
  parked_.erase(parked_.begin());
}

void Scheduler::judge_spinners() {
  if (std::exchange(stall_.novelty, last_news()) != last_news()) stall_.turns = 0;
  ++stall_.turns;
  const bool proven =
      std::ranges::all_of(parked_, [&](Thread* thread) { return thread->stuck_at == changes_ + 1; });
  seek_proofs(!proven && stall_.turns < turns_seeking_proof * parked_.size());
  if (proven) {
    if (stall_.stuck_since <= last_news()) stall_.stuck_since = steps_;
    if (machine.hasty || everyone_may_rest() || steps_ - stall_.stuck_since > steps_after_proof) {
      come_to_rest("each turn of the loop leaves everything as it was");
    }
  } else if (!settings_->patient && steps_ - last_news() > steps_until_rest && everyone_may_rest()) {
    machine.outcome.rest_is_a_guess = true;
    come_to_rest("");
  }
}

/// A call that polls under a lock, or with a time-out, is never parked for good. It may yet give up by
/// itself, so the more patient an execution is, the longer it is watched.
void Scheduler::check_polling() {
  constexpr std::uint64_t steps_for_each_patience = 300;
  stall_.next_poll_check = steps_ + check_interval;
  const std::uint64_t allowed = std::max(check_interval / 2, steps_for_each_patience * settings_->patience);
  const bool polls = std::exchange(stall_.changes_at_poll_check, changes_) != changes_ || !timers_.empty();
  if (settings_->patient || settings_->looping || !polls || steps_ - last_novelty_ < allowed) return;
  const auto is_in_blocking_call = [](const Thread& thread) {
    return thread.record && thread.record->operation->blocking;
  };
  if (!everyone_may_rest() || std::ranges::none_of(threads(), is_in_blocking_call)) return;
  machine.outcome.rest_is_a_guess = true;
  come_to_rest("");
}

void Scheduler::check_limits(Thread& thread) {
  if (steps_ >= stall_.next_poll_check) check_polling();
  if (machine.pool.is_full()) give_up("one execution's atomics and races took more than 2 GiB to track");
  if (steps_ >= stall_.quantum_began + quantum) {
    stall_.quantum_began = steps_;
    fresh_until_ = steps_ + quantum / 16;
    thread.should_park |= thread.runnable && !settings_->looping;
  }
  if (steps_ < settings_->max_steps / 2 || (stall_.past_half && steps_ < settings_->max_steps)) return;

  const std::uint64_t effects = total_effects();
  if (!std::exchange(stall_.past_half, true)) {
    stall_.changes_at_half = changes_;
    stall_.effects_at_half = effects;
    return;
  }
  const bool no_changes = changes_ == stall_.changes_at_half, no_effects = effects == stall_.effects_at_half;
  const bool nothing_new = last_news() <= settings_->max_steps / 2;
  // A low limit is no evidence of anything.
  if (settings_->max_steps >= Settings{}.max_steps &&
      (nothing_new ? no_changes || no_effects : no_changes && no_effects)) {
    come_to_rest("nothing new was seen in five million steps");
  }
  give_up(fmt::format("an execution was still going after {} steps; raise --max-steps if it would end",
                      settings_->max_steps));
}

std::uint64_t Scheduler::total_effects() {
  std::uint64_t effects = 0;
  for (const Thread& thread : threads()) effects += thread.effects;
  return effects;
}

bool Scheduler::everyone_may_rest() {
  return std::ranges::all_of(threads(), [](const Thread& thread) {
    return thread.state == Thread::State::finished || thread.may_rest;
  });
}

bool Scheduler::has_lock_cycle() {
  return std::ranges::any_of(threads(), [&](const Thread& first) {
    const Thread* thread = &first;
    for (int links = 0; links < thread_count_; ++links) {
      if (thread->state != Thread::State::blocked || thread->wait.deadline != no_deadline ||
          !thread->wait.holder || *thread->wait.holder < 0)
        return false;
      thread = &threads_[*thread->wait.holder];
    }
    return true;
  });
}

void Scheduler::come_to_rest(const char* evidence) {
  const auto is_in = [](Thread::State state) {
    return [state](const Thread& thread) { return thread.state == state; };
  };
  if (std::ranges::all_of(threads(), is_in(Thread::State::finished))) end_execution(Ending::finished);
  if (everyone_may_rest() && (machine.fresh.spec_judges_rest || !has_lock_cycle()))
    end_execution(Ending::at_rest);
  machine.outcome.place.emplace();
  if (soloist_) {
    fail(Failure::livelock,
         fmt::format("{} cannot finish {} while the other threads are frozen, so it is not obstruction-free",
                     thread_name(soloist_->id), soloist_->record->operation->name));
  }
  std::vector<std::string> spinners, sleepers;
  for (const Thread& thread : threads()) {
    if (thread.state == Thread::State::finished || (thread.may_rest && !thread.record)) continue;
    (thread.state == Thread::State::blocked && thread.wait.deadline == no_deadline ? sleepers : spinners)
        .push_back(thread_name(thread.id));
  }
  if (spinners.empty()) {
    fail(Failure::deadlock, fmt::format("{} {} for ever, and no other thread can run",
                                        fmt::join(sleepers, ", "), sleepers.size() == 1 ? "waits" : "wait"));
  }
  fail(Failure::livelock, fmt::format("{} {} for ever: {}", fmt::join(spinners, ", "),
                                      spinners.size() == 1 ? "spins" : "spin", evidence));
}

}  // namespace snag::sim
