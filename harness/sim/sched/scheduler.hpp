// Threads, and the points at which they take turns.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "harness/core/random.hpp"
#include "harness/sim/sched/run_queue.hpp"
#include "harness/sim/settings.hpp"

namespace snag::sim {

/// Called whenever a thread has finished a step, before the next thread is picked.
class Watcher {
 public:
  virtual ~Watcher() = default;
  virtual void after_step(Thread& thread) = 0;
};

/// Runs the handlers of the signals that are due.
void take_signals(Thread& thread);

class Scheduler {
 public:
  Scheduler(Execution& execution, Strategy& strategy);

  /// In place of the one that it was made with.
  void follow(Strategy& strategy);
  void add_watcher(Watcher& watcher);
  [[nodiscard]] bool has_watchers() const { return !watchers_.empty(); }

  [[nodiscard]] std::span<Thread> threads() { return {threads_, static_cast<std::size_t>(thread_count_)}; }
  Thread& thread(int id) { return threads_[id]; }
  /// Only main is left, and everything so far happens before it.
  [[nodiscard]] bool is_alone() const { return unjoined_ == 0; }
  [[nodiscard]] bool has_had_threads() const { return thread_count_ > 1; }
  [[nodiscard]] std::uint64_t steps() const { return steps_; }
  [[nodiscard]] std::uint64_t concurrent_steps() const {
    return thread_count_ > 1 ? steps_ - first_spawn_step_ : 0;
  }
  /// Counts work that had no scheduling point in it.
  void add_steps(std::uint64_t count) { steps_ += count; }
  [[nodiscard]] bool made_users_choice() const { return made_users_choice_; }
  [[nodiscard]] bool has_frozen_a_call() const { return has_frozen_a_call_; }
  [[nodiscard]] bool made_a_choice() const { return made_a_choice_; }

  Thread& spawn(Thread* parent, void* (*body)(void*), void* argument,
                const Fibers::ThreadLocals* locals = nullptr);
  void join(Thread& thread, Thread& other);
  /// As joining each in turn, with one wake-up.
  void join_all(Thread& thread, std::span<Thread* const> others);
  [[nodiscard]] bool is_joining_all(const Thread& thread) const {
    return thread.wait.address == address_of(&awaited_count_);
  }
  [[noreturn]] void finish(Thread& thread);

  /// A scheduling point: returns when it is this thread's turn to do what it describes.
  [[gnu::always_inline]] void step(Thread& thread, const Step& next = {}) {
    thread.next = next;
    ++thread.step;
    if (++steps_ >= next_check_ || thread.should_park) [[unlikely]]
      return careful_step(thread);
    if (thread.skips_next_step) {
      thread.skips_next_step = false;
    } else if (queue.size() > 1 && !strategy_->goes_on()) {
      Task* next = strategy_->pick(point(thread));
      if (next == &thread) return;
      switch_to(thread, next);
      if (thread.is_signalled) [[unlikely]]
        take_signals(thread);
    }
  }
  std::uint32_t choose(Choice kind, std::uint32_t count) {
    if (kind == Choice::user) [[unlikely]]
      return choose_for_user(count);
    made_a_choice_ = true;
    return strategy_->choose(kind, count, *hooks_.current);
  }
  /// Whether a weak_cas or wake_up happens here. There are only so many in an execution.
  bool is_spurious(Thread& thread, Choice kind) {
    if (spurious_left_ == 0 || choose(kind, 2) == 0) return false;
    --spurious_left_;
    ++thread.spurious_events;
    return true;
  }

  /// False if the deadline came first. A signal or a cancellation ends any wait: see Thread::interruption.
  bool block(Thread& thread, const Wait& wait);
  /// As poll does. Returns the object that was woken, or 0 if the deadline came first.
  Address block_on_any(Thread& thread, const char* name, std::span<const Address> objects,
                       Nanoseconds deadline);
  void unblock(Thread& thread) {
    --blocked_count_;
    queue.add(thread);
  }
  /// Ends the thread's wait, if it is in one.
  void interrupt(Thread& thread, Interruption cause);
  /// Wakes up to `most` of the threads blocked on `address`, and returns how many.
  int wake(Address address, int most = max_threads, std::uint64_t bits = UINT64_MAX,
           Thread* views_from = nullptr);
  void yield(Thread& thread, Site site);

  void begin_call(Thread& thread);
  void end_call(Thread& thread);
  /// Lets every other thread run first: for one that is stuck in code with no hooks.
  void stand_aside(Thread& thread);

  /// Works out the next step at which there is more to do than pick a thread.
  void plan_next_check();
  void on_spin(const Thread& thread, Spin spin) { strategy_->on_spin(thread, spin); }

  /// The thread has seen or stored a value that is no mere repeat. `place` is a hash of where.
  [[gnu::always_inline]] void note_value(Thread& thread, std::uint32_t place, std::uint64_t value) {
    thread.path = spread((thread.path + place) ^ value);
    // spread() is nearly linear, so in a plain sum two threads that swap values would often cancel.
    behaviour_ += thread.path * thread.path;
  }
  /// A hash of each thread's values in turn. Executions that differ only in the order of steps which do not
  /// affect one another have the same.
  [[nodiscard]] std::uint64_t behaviour() const { return behaviour_; }
  [[nodiscard]] Coverage* coverage() const { return coverage_; }

 private:
  SchedulingPoint point(Thread& thread) { return {queue.runnable(), thread, steps_ - first_spawn_step_}; }
  void give_way(Thread& thread);
  std::uint32_t choose_for_user(std::uint32_t count);
  [[gnu::always_inline]] void switch_to(Thread& thread, Task* next) {
    if (!next || is_observed_) [[unlikely]]
      before_rare_switch(thread, next);
    fibers_.switch_to(thread, *(hooks_.current = static_cast<Thread*>(next)));
  }
  void before_rare_switch(Thread& thread, Task* next);
  void careful_step(Thread& thread);
  /// The rare business at the end of a step: watchers, time-outs, limits.
  void attend(Thread& thread);
  /// For a thread that can no longer run.
  void hand_over(Thread& thread);
  void park(Thread& thread);
  /// Finds someone to run when nobody is runnable, or ends the execution.
  void resolve_idleness();

  void complete_join(Thread& thread, Thread& other);
  Thread& free_slot(Thread* parent);
  Address spare_handle(const Thread& heir);
  void offer_to_run_alone(Thread& thread);

  std::uint64_t steps_ = 0;
  std::uint64_t next_check_ = 0;
  std::uint64_t first_spawn_step_ = 0;
  std::uint64_t behaviour_ = 0;
  Strategy* strategy_;
  Coverage* coverage_;
  HookState& hooks_;
  Fibers& fibers_;
  Execution& execution_;
  const Settings& settings_;
  Thread* threads_;
  int unjoined_ = 0;
  int thread_count_ = 0;
  int blocked_count_ = 0;
  int awaited_count_ = 0;
  std::uint32_t spurious_left_;
  bool has_finished_any_ = false;
  bool has_frozen_a_call_ = false;
  bool made_a_choice_ = false;
  bool made_users_choice_ = false;
  bool asks_always_;
  bool is_observed_;
  std::vector<Watcher*> watchers_;
  Thread* aside_ = nullptr;

 public:
  RunQueue queue;
};

}  // namespace snag::sim
