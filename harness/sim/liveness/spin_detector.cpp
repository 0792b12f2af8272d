#include "harness/sim/liveness/spin_detector.hpp"

#include <algorithm>

#include "harness/sim/liveness/rest.hpp"
#include "harness/sim/machine.hpp"

namespace snag::sim {
namespace {

// A proven spin still runs this long, in case it polls something that has no hook.
constexpr std::uint64_t steps_after_proof = 2000;
// A call that may block counts as blocked after this many steps with nothing new, unless
// Settings::waits_out_spins.
constexpr std::uint64_t steps_until_rest = 50'000;
constexpr std::uint64_t turns_seeking_proof = 64;

std::uint64_t hash_of_registers(const cpu::CallerState& caller) {
  std::uint64_t hash = 0;
  for (const std::uint64_t value : caller.registers) hash = mix(hash, value) + hash;
  return hash;
}

std::uint64_t hash_of_stack(const Thread& thread, Address top, std::uint64_t hash) {
  for (Address word = top; word < thread.stack.end; word += 8) {
    hash += mix(at<std::uint64_t>(word), word);
  }
  return hash;
}

/// Leaves out what the caller will overwrite before it reads, such as the values of its last turn.
std::uint64_t hash_of_live_state(const Thread& thread, const cpu::CallerState& caller, Address top) {
  const Address returns_to = at<Address>(top), frame = top + sizeof(Address);
  const auto liveness_at = thread.execution->machine.liveness_at;
  // Inline assembly is no call.
  if (!liveness_at || static_cast<Site>(returns_to) != thread.site)
    return hash_of_stack(thread, top, hash_of_registers(caller));
  const translation::Liveness& live =
      liveness_at(returns_to, translation::frame_pointers(caller.registers, frame));
  std::uint64_t hash = returns_to;
  for (std::size_t i = 0; i < live.registers.size(); ++i)
    hash = mix(hash, live.registers[i] ? caller.registers[i] : 0) + hash;
  Address word = frame;
  for (std::size_t i = 0; i < live.words_with_dead_bytes && word < thread.stack.end; ++i, word += 8)
    hash += mix(at<std::uint64_t>(word) & live.frame[i], word);
  return hash_of_stack(thread, word, hash);
}

}  // namespace

SpinDetector::SpinDetector(Execution& execution)
    : scheduler_(execution.scheduler),
      caller_(execution.hooks.caller),
      settings_(execution.settings),
      execution_(execution) {
  caller_.stack_pointer = 0;
  seek_proofs(false);
}

void SpinDetector::forget_visits(Thread& thread) { thread.epoch = ++execution_.machine.last_epoch; }

/// Two steps of one loop that kept taking each other's slot would never be seen to repeat.
Visit& SpinDetector::visit_nearby(Thread& thread, std::uint64_t key) {
  constexpr std::uint64_t ways = 4;
  const Visit fresh{thread.epoch, static_cast<std::uint32_t>(key >> 32), no_value};
  for (std::uint64_t way = 1; way < ways; ++way) {
    Visit& visit = thread.visits[(key ^ way) % Thread::visit_slots];
    if (visit.epoch != thread.epoch) return visit = fresh;
    if (visit.key == fresh.key) return visit;
  }
  // The step count picks whom to evict, so that a loop's steps soon settle apart.
  return thread.visits[(key ^ hash_pair(scheduler_.steps(), 0) % ways) % Thread::visit_slots] = fresh;
}

void SpinDetector::note_repeat(Thread& thread, Visit& visit, Effect effect, bool may_see_more) {
  if (effect == Effect::none && thread.waiting_since == 0) thread.waiting_since = scheduler_.steps();
  if (visit.repeats < UINT16_MAX) ++visit.repeats;
  // A loop that writes is more often work than waiting, and is better stopped after an unlock than a lock.
  const std::uint32_t allowance = effect == Effect::none ? 0 : effect == Effect::stores ? 3 : 8;
  if (visit.repeats < settings_.spins_before_parking + allowance) return;
  visit.wants_fresh = true;
  thread.should_park |= !may_see_more && !settings_.looping;
  if (settings_.proves_spins) scheduler_.on_spin(thread, Spin::suspected);
}

void SpinDetector::seek_proofs(bool for_a_while) {
  seeks_proofs_ = for_a_while || settings_.proves_spins;
  caller_.is_wanted = seeks_proofs_ || watches_callers_ || lets_spins_run_out();
}

void SpinDetector::watch_callers(bool watches) {
  watches_callers_ = watches;
  seek_proofs(seeks_proofs_);
}

void SpinDetector::study_caller(Thread& thread, Visit& visit, std::uint64_t arguments) {
  const Address top = std::exchange(caller_.stack_pointer, 0);
  if (!thread.stack.contains(top)) {
    thread.idle_path = hash_pair(execution_.machine.executions, scheduler_.steps());  // Like no other.
    return;
  }
  if (watches_callers_) execution_.limits.drift()->on_poll(thread, caller_, top);
  VisitedState& state = thread.states[&visit - thread.visits.data()];
  const std::uint64_t registers = hash_of_registers(caller_);
  // Registers that differ from turn to turn may be counting down. Such a loop runs on with no scheduling
  // point, so that the other threads need not be held back by luck. Its first turn may be a peeled copy.
  const bool counts_turns = std::exchange(state.registers, registers) != registers && visit.repeats > 1;
  thread.skips_next_step |= counts_turns && lets_spins_run_out() &&
                            visit.repeats < settings_.spins_before_parking && !settings_.looping &&
                            !settings_.proves_spins;
  if (!seeks_proofs_) return;
  const std::uint64_t effects =
      hash_pair(thread.effects + thread.own_changes - thread.lock_changes, thread.epoch);
  const std::uint64_t frames = settings_.proves_spins ? hash_of_live_state(thread, caller_, top)
                                                      : hash_of_stack(thread, top, registers);
  const std::uint64_t own = hash_pair(frames, arguments + thread.locks_held);
  const VisitedState now{hash_pair(own, effects),
                         hash_pair(changes_ - thread.lock_changes, thread.spurious_events), registers,
                         frames};
  if (std::exchange(thread.idle_since, effects) != effects) thread.idle_path = thread.id;
  thread.idle_path = hash_pair(thread.idle_path, own);
  const VisitedState before = std::exchange(state, now);
  if (before.own != now.own) return;
  const bool is_stuck = before.world == now.world;
  if (is_stuck) thread.stuck_at = changes_ + 1;
  // Left-over bytes on the stack can delay a proof, so a seeded execution must not be steered by one.
  if (!settings_.proves_spins) return;
  visit.wants_fresh = true;
  visit.repeats = 0;
  thread.should_park |= is_stuck;
  // While a timer is pending, an idle turn is what lets time pass.
  if (!execution_.time.has_timers()) scheduler_.on_spin(thread, Spin::proven);
}

void SpinDetector::note_refusal() {
  for (Thread& thread : scheduler_.threads()) thread.effects += thread.locks_held != 0;
}

void SpinDetector::unpark_all() {
  scheduler_.queue.unpark_all();
  seek_proofs(false);
}

bool SpinDetector::are_all_proven() const {
  return std::ranges::all_of(scheduler_.queue.parked(),
                             [&](Thread* thread) { return thread->stuck_at == changes_ + 1; });
}

void SpinDetector::judge_spinners() {
  if (std::exchange(news_at_first_turn_, last_news()) != last_news()) turns_ = 0;
  ++turns_;
  const bool proven = are_all_proven();
  const std::size_t spinners = scheduler_.queue.parked().size();
  // Seeking is slow, and most such waits end at a spinner's next turn.
  seek_proofs(!proven && turns_ > 2 * spinners && turns_ < turns_seeking_proof * spinners);
  if (proven) {
    if (stuck_since_ <= last_news()) stuck_since_ = scheduler_.steps();
    if (execution_.machine.skip_confirmation || everyone_may_rest(execution_) ||
        scheduler_.steps() - stuck_since_ > steps_after_proof) {
      come_to_rest(execution_, "each turn of the loop leaves everything as it was");
    }
  } else if (!settings_.waits_out_spins && scheduler_.steps() - last_news() > steps_until_rest &&
             everyone_may_rest(execution_)) {
    execution_.outcome.rest_is_a_guess = true;
    come_to_rest(execution_, "");
  }
}

}  // namespace snag::sim
