// Threads, the points at which they take turns, and virtual time.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "harness/model/random.hpp"
#include "harness/sim/fibers.hpp"
#include "harness/sim/settings.hpp"

namespace snag::sim {

/// Called whenever a thread has finished a step, before the next thread is picked.
class Watcher {
 public:
  virtual ~Watcher() = default;
  virtual void after_step(Thread& thread) = 0;
};

/// How a step bears on the guess that its thread is spinning.
enum class Effect : std::uint8_t {
  none,    ///< A read, a failed attempt, a write of the same value, a yield.
  stores,  ///< It changed memory blindly, as an unlock does.
  updates,
};

class Scheduler {
 public:
  void reset(const Settings& settings, Strategy& strategy);
  void add_watcher(Watcher& watcher);

  [[nodiscard]] std::span<Thread> threads() {
    return {threads_.data(), static_cast<std::size_t>(thread_count_)};
  }
  Thread& thread(int id) { return threads_[id]; }
  /// Only main is left, and everything so far happens before it.
  [[nodiscard]] bool is_alone() const { return unjoined_ == 0; }
  [[nodiscard]] std::uint64_t steps() const { return steps_; }
  [[nodiscard]] std::uint64_t concurrent_steps() const {
    return thread_count_ > 1 ? steps_ - first_spawn_step_ : 0;
  }
  [[nodiscard]] bool made_a_choice() const { return made_a_choice_; }

  Thread& spawn(Thread* parent, void* (*body)(void*), void* argument,
                const Fibers::ThreadLocals* locals = nullptr);
  void join(Thread& thread, Thread& other);
  /// As joining each in turn, with one wake-up.
  void join_all(Thread& thread, std::span<Thread* const> others);
  [[noreturn]] void finish(Thread& thread);

  /// A scheduling point: returns when it is this thread's turn to do what it describes.
  [[gnu::always_inline]] void step(Thread& thread, Address address, bool writes) {
    thread.address = address;
    thread.writes = writes;
    ++thread.step;
    if (++steps_ >= next_check_ || thread.should_park) [[unlikely]]
      return careful_step(thread);
    if (thread.skips_next_step) {
      thread.skips_next_step = false;
    } else if (runnable_count_ > 1 && !strategy_->goes_on()) {
      Task* next = strategy_->pick(crossroads(thread));
      if (next != &thread) switch_to(thread, next);
    }
  }
  std::uint32_t choose(Choice kind, std::uint32_t count) {
    made_a_choice_ = true;
    return strategy_->choose(kind, count, *current);
  }
  /// Whether a weak_cas or wake_up happens here. There are only so many in an execution.
  bool is_spurious(Thread& thread, Choice kind) {
    if (spurious_left_ == 0 || choose(kind, 2) == 0) return false;
    --spurious_left_;
    ++thread.luck;
    return true;
  }

  /// False if the deadline came first.
  bool block(Thread& thread, const Wait& wait);
  /// Wakes up to `most` of the threads blocked on `address`, and returns how many.
  int wake(Address address, int most = max_threads, std::uint32_t bits = UINT32_MAX,
           Thread* views_from = nullptr);
  void yield(Thread& thread, Site site);

  [[nodiscard]] Nanoseconds now() const { return now_; }
  /// Each reading takes a little time, more and more of it, so that a loop which watches the clock ends.
  Nanoseconds read_clock(Thread& thread);

  // Spinning: see spinning.cpp.

  /// Before a step that may be part of a spin loop. `operand` is whatever else the hook was given.
  [[gnu::always_inline]] Visit& visit(Thread& thread, Site site, Address address, std::uint64_t operand) {
    // Where a shared library lies varies between processes, but not its data's place in a page.
    const std::uint64_t key = mix(site, address & 0xfff);
    Visit* visit = &thread.visits[key % Thread::visit_slots];
    if (visit->epoch != thread.epoch) {
      *visit = {thread.epoch, static_cast<std::uint32_t>(key >> 32), no_value};
    } else if (visit->key != key >> 32) [[unlikely]] {
      visit = &visit_nearby(thread, key);
    }
    thread.site = site;
    if (cpu::snag_wants_caller_state) [[unlikely]]
      study_caller(thread, *visit, mix(address, operand));
    return *visit;
  }
  /// After it, with what it saw. Returns whether that is a repeat.
  [[gnu::always_inline]] bool note(Thread& thread, Visit& visit, std::uint64_t value, Effect effect,
                                   bool stale = false) {
    if (effect != Effect::none) note_change(thread);
    const auto changes_by_others = static_cast<std::uint32_t>(changes_ - thread.own_changes);
    const bool repeats = visit.value == value;
    if (repeats) {
      note_repeat(thread, visit, effect, stale || visit.changes != changes_by_others);
    } else {
      visit = {visit.epoch, visit.key, value};
      last_novelty_ = steps_;
    }
    visit.changes = changes_by_others;
    return repeats;
  }
  /// Shared state changed, so those who spin should look again.
  void note_change(Thread& thread) {
    ++changes_;
    ++thread.own_changes;
    if (!parked_.empty()) [[unlikely]]
      unpark_all();
  }
  [[nodiscard]] bool may_read_stale(const Visit& visit) const {
    return !visit.wants_fresh && steps_ >= fresh_until_;
  }
  /// A long stretch of plain accesses counts as a step, or a loop over a plain flag would never let go.
  void step_for_plain_accesses(Thread& thread);

  void begin_call(Thread& thread);
  void end_call(Thread& thread);
  /// Lets every other thread run first: for one that is stuck in code with no hooks.
  void stand_aside(Thread& thread);

  /// Who waits for what, for a report.
  std::vector<trace::Wait> waits();

 private:
  static constexpr std::uint64_t no_value = 0x8badf00d'5a5a5a5b;
  /// No thread keeps the processor for more steps, whatever the strategy.
  static constexpr std::uint64_t quantum = 32768;
  static constexpr std::uint64_t check_interval = 4096;

  Crossroads crossroads(Thread& thread) {
    return {{runnable_.data(), runnable_count_}, thread, steps_ - first_spawn_step_};
  }
  void give_way(Thread& thread);
  [[gnu::always_inline]] void switch_to(Thread& thread, Task* next) {
    if (!next || is_observed_) [[unlikely]]
      before_rare_switch(thread, next);
    Fibers::switch_to(thread, static_cast<Thread&>(*next));
  }
  void before_rare_switch(Thread& thread, Task* next);
  void careful_step(Thread& thread);
  /// The rare business at the end of a step: watchers, time-outs, limits.
  void attend(Thread& thread);
  void plan_next_check();
  /// For a thread that can no longer run.
  void hand_over(Thread& thread);

  void make_runnable(Thread& thread);
  void suspend(Thread& thread, Thread::State state);
  void complete_join(Thread& thread, Thread& other);
  Thread& free_slot(Thread* parent);
  void expire(Nanoseconds deadline);
  void offer_to_run_alone(Thread& thread);
  void freeze_others(Thread& thread);

  static Visit& visit_nearby(Thread& thread, std::uint64_t key);
  void note_repeat(Thread& thread, Visit& visit, Effect effect, bool may_see_more);
  void seek_proofs(bool for_a_while);
  void study_caller(Thread& thread, Visit& visit, std::uint64_t arguments);
  void park(Thread& thread);
  void unpark_all();
  /// Finds someone to run when nobody is runnable, or ends the execution.
  void resolve_idleness();
  void judge_spinners();
  void check_limits(Thread& thread);
  [[nodiscard]] std::uint64_t last_news() const { return std::max(last_novelty_, stall_.last_stir); }
  [[nodiscard]] std::uint64_t total_effects();
  void check_polling();
  [[nodiscard]] bool everyone_may_rest();
  [[nodiscard]] bool has_lock_cycle();
  [[noreturn]] void come_to_rest(const char* evidence);

  std::uint64_t steps_ = 0;
  std::uint64_t next_check_ = 0;
  std::size_t runnable_count_ = 0;
  Strategy* strategy_ = nullptr;
  std::uint64_t first_spawn_step_ = 0;
  std::uint64_t changes_ = 0;
  std::uint64_t last_novelty_ = 0;
  std::uint64_t fresh_until_ = 0;
  int unjoined_ = 0;
  int thread_count_ = 0;
  int blocked_count_ = 0;
  int awaited_count_ = 0;
  bool made_a_choice_ = false;
  bool asks_always_ = false;
  bool is_observed_ = false;
  bool seeks_proofs_ = false;
  const Settings* settings_ = nullptr;
  std::uint32_t spurious_left_ = 0;
  std::uint32_t timeouts_left_ = 0;
  std::uint32_t next_epoch_ = 0;

  std::vector<Thread*> parked_;  ///< Longest parked first.
  std::vector<Thread*> timers_;
  std::vector<Watcher*> watchers_;
  Thread* soloist_ = nullptr;
  Thread* aside_ = nullptr;
  Nanoseconds now_ = 0;
  std::uint32_t clock_reads_ = 0;

  /// Counts that start again with each execution.
  struct Stall {
    std::uint64_t quantum_began = 0;
    std::uint64_t last_stir =
        0;  ///< The step of what may end a loop but is no news, such as a clock's reading.
    std::uint64_t work_at_plain_step = 0;
    std::uint64_t next_poll_check = check_interval, changes_at_poll_check = 0;
    std::uint64_t novelty = 0;  ///< The last_novelty_ that `turns` counts from.
    std::uint64_t turns = 0;
    std::uint64_t stuck_since = 0;
    std::uint32_t parks = 0;
    std::uint64_t changes_at_half = 0, effects_at_half = 0;
    std::uint64_t effects_at_plain_step = 0, steps_at_plain_step = 0;
    bool past_half = false;
  } stall_;

  std::array<Task*, max_threads> runnable_{};
  std::array<Thread, max_threads> threads_;
};

}  // namespace snag::sim
