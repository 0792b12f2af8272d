// Loops that wait without saying so.
//
// A thread that sees the same value at the same site often enough is parked until something changes.
// That is only a guess, since the loop may be a bounded one, so a parked thread runs on whenever nobody else
// can. Calling it a livelock takes evidence: its registers and stack repeat, or the step limit is reached.
#pragma once

#include <algorithm>

#include "harness/sim/sched/scheduler.hpp"

namespace snag::sim {

/// How a step bears on the guess that its thread is spinning.
enum class Effect : std::uint8_t {
  none,    ///< A read, a failed attempt, a write of the same value, a yield.
  stores,  ///< It changed memory blindly, as an unlock does.
  updates,
};

class SpinDetector {
 public:
  explicit SpinDetector(Execution& execution);

  /// Before a step that may be part of a spin loop. `operand` is whatever else the hook was given.
  [[gnu::always_inline]] Visit& visit(Thread& thread, Site site, Address address, std::uint64_t operand) {
    // Where a shared library lies varies between processes, but not its data's place in a page.
    const std::uint64_t key = spread(std::uint64_t{site} << 12 | (address & 0xfff));
    Visit* visit = &thread.visits[key % Thread::visit_slots];
    if (visit->epoch != thread.epoch) {
      *visit = {thread.epoch, static_cast<std::uint32_t>(key >> 32), no_value};
    } else if (visit->key != key >> 32) [[unlikely]] {
      visit = &visit_nearby(thread, key);
    }
    thread.site = site;
    if (caller_.is_wanted) [[unlikely]]
      study_caller(thread, *visit, mix(address, operand));
    return *visit;
  }
  /// After it, with what it saw, and what it wrote if that is known. Returns whether that is a repeat.
  [[gnu::always_inline]] bool note(Thread& thread, Visit& visit, std::uint64_t value, Effect effect,
                                   bool stale = false, std::uint64_t written = 0) {
    if (effect != Effect::none) note_change(thread);
    const auto changes_by_others = static_cast<std::uint32_t>(changes_ - thread.own_changes);
    const bool repeats = visit.value == value;
    if (repeats) {
      note_repeat(thread, visit, effect, stale || visit.changes != changes_by_others);
    } else {
      visit = {visit.epoch, visit.key, value};
      last_novelty_ = scheduler_.steps();
      scheduler_.note_value(thread, visit.key, value);
    }
    if (Coverage* coverage = scheduler_.coverage()) [[unlikely]]
      coverage->on_step(thread, value, effect != Effect::none, written);
    visit.changes = changes_by_others;
    return repeats;
  }
  /// Shared state changed, so those who spin should look again.
  void note_change(Thread& thread) {
    ++changes_;
    ++thread.own_changes;
    if (!scheduler_.queue.parked().empty()) [[unlikely]]
      unpark_all();
  }
  /// After the change that took or left a lock. A turn of a loop that leaves the same locks held has changed
  /// nothing by that, so one that polls under a lock can be proven to spin.
  void note_locking(Thread& thread, Address lock, bool takes) {
    if (!settings_.proves_spins) [[likely]]
      return;
    ++thread.lock_changes;
    thread.locks_held += takes ? spread(lock) : -spread(lock);
  }
  /// Under Settings::proves_spins: a lock was found taken, so holding one has had an effect after all.
  void note_refusal();
  [[nodiscard]] bool may_read_stale(const Visit& visit) const {
    return !visit.wants_fresh && scheduler_.steps() >= fresh_until_;
  }
  /// So that a stale value cannot keep a loop going for ever.
  void forbid_stale_reads_until(std::uint64_t step) { fresh_until_ = step; }
  /// For a new thread or a new call.
  void forget_visits(Thread& thread);

  /// Some thread did or saw something new.
  void note_novelty() { last_novelty_ = scheduler_.steps(); }
  /// Something happened that may end a loop but is no news, such as a reading of the clock.
  void note_stir() { last_stir_ = scheduler_.steps(); }
  [[nodiscard]] std::uint64_t last_novelty() const { return last_novelty_; }
  [[nodiscard]] std::uint64_t last_news() const { return std::max(last_novelty_, last_stir_); }
  [[nodiscard]] std::uint64_t changes() const { return changes_; }

  /// Whether this execution parks so late that bounded spins run out.
  [[nodiscard]] bool lets_spins_run_out() const { return settings_.spins_before_parking > usual_spins; }

  /// Whether each parked thread is known to spin until something changes.
  [[nodiscard]] bool are_all_proven() const;
  void seek_proofs(bool for_a_while);
  /// For a DriftWatch.
  void watch_callers(bool watches);
  /// When only parked threads are left. Ends the execution if there is evidence that they spin for ever.
  void judge_spinners();

 private:
  static constexpr std::uint32_t usual_spins = 20;
  static constexpr std::uint64_t no_value = 0x8badf00d'5a5a5a5b;

  Visit& visit_nearby(Thread& thread, std::uint64_t key);
  void note_repeat(Thread& thread, Visit& visit, Effect effect, bool may_see_more);
  void study_caller(Thread& thread, Visit& visit, std::uint64_t arguments);
  void unpark_all();

  Scheduler& scheduler_;
  cpu::CallerState& caller_;
  const Settings& settings_;
  Execution& execution_;
  std::uint64_t changes_ = 0;
  std::uint64_t last_novelty_ = 0;
  std::uint64_t last_stir_ = 0;
  std::uint64_t fresh_until_ = 0;
  std::uint64_t news_at_first_turn_ = 0;
  std::uint64_t turns_ = 0;  ///< Of parked threads, with nobody else to run.
  std::uint64_t stuck_since_ = 0;
  bool seeks_proofs_ = false, watches_callers_ = false;
};

}  // namespace snag::sim
