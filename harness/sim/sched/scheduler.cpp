#include "harness/sim/sched/scheduler.hpp"

#include <algorithm>

#include <bitset>
#include <memory>
#include "harness/sim/liveness/rest.hpp"
#include "harness/sim/machine.hpp"
#include "harness/sim/process.hpp"

namespace snag::sim {
namespace {

using trace::Event;
using trace::Kind;

void run_thread(Fiber& fiber) {
  auto& thread = static_cast<Thread&>(fiber);
  if (thread.is_signalled) take_signals(thread);
  exit_thread(thread, thread.body(thread.argument));
}

}  // namespace

Scheduler::Scheduler(Execution& execution, Strategy& strategy)
    : strategy_(&strategy),
      coverage_(strategy.coverage()),
      hooks_(execution.hooks),
      fibers_(execution.machine.fibers),
      execution_(execution),
      settings_(execution.settings),
      threads_(execution.machine.threads.data()),
      spurious_left_(settings_.spurious),
      asks_always_(strategy.sees_every_step()),
      is_observed_(execution.observer != nullptr) {}

void Scheduler::follow(Strategy& strategy) {
  strategy_ = &strategy;
  coverage_ = strategy.coverage();
  asks_always_ = strategy.sees_every_step();
  plan_next_check();
}

std::uint32_t Scheduler::choose_for_user(std::uint32_t count) {
  Thread& thread = *hooks_.current;
  if (execution_.is_setting_up) execution_.machine.end_set_up(thread);
  made_a_choice_ = made_users_choice_ = true;
  const std::uint32_t answer = strategy_->choose(Choice::user, count, thread);
  note_value(thread, 0, answer);
  return answer;
}

void Scheduler::add_watcher(Watcher& watcher) {
  if (std::ranges::find(watchers_, &watcher) == watchers_.end()) watchers_.push_back(&watcher);
  next_check_ = 0;
}

void Scheduler::plan_next_check() {
  const bool every_step = asks_always_ || !watchers_.empty() || settings_.freezes ||
                          execution_.loan.is_open() || execution_.suspected_hang ||
                          execution_.time.may_time_out_early();
  next_check_ = every_step ? 0 : std::min(execution_.limits.next_check(), execution_.time.next_check());
}

Thread& Scheduler::free_slot(Thread* parent) {
  // Up to this many, each thread has a name of its own. More would widen every clock.
  constexpr int few_threads = 31;
  if (thread_count_ >= few_threads) {
    // A lane can go on if all that its last thread did happens before its next.
    for (Thread& old : threads()) {
      if (old.id == 0 || !old.joined || parent->memory.clock[old.id] < old.memory.now()) continue;
      execution_.model.finish(old.memory);
      return old;
    }
  }
  if (thread_count_ == max_threads)
    execution_.give_up("it has more than 256 threads that have not been joined");
  if (thread_count_ == execution_.model.clocks().seq_cst_lane()) {
    execution_.machine.widen_clocks();
    execution_.end(Ending::unprepared);
  }
  return threads_[thread_count_++];
}

/// As in glibc, a new thread takes the pthread_t of one that is gone.
Address Scheduler::spare_handle(const Thread& heir) {
  std::bitset<max_threads> held;
  for (const Thread& thread : threads()) {
    if (&thread != &heir && (thread.id == 0 || thread.holds_handle()))
      held.set((thread.handle - stacks_range.begin) / thread_span);
  }
  int spare = 0;
  while (held[spare]) ++spare;
  execution_.report_hidden(*hooks_.current, nothing_shared, spare, false);
  return threads_[spare].thread_pointer;
}

Thread& Scheduler::spawn(Thread* parent, void* (*body)(void*), void* argument,
                         const Fibers::ThreadLocals* locals) {
  if (execution_.is_setting_up) [[unlikely]]
    execution_.machine.end_set_up(*parent);
  Thread& thread = free_slot(parent);
  if (thread_count_ == 2) first_spawn_step_ = steps_;
  unjoined_ += parent != nullptr;
  hooks_.has_company = unjoined_ > 0;
  const int id = static_cast<int>(&thread - threads_);
  // In place: assigning a new one takes a twentieth of a short execution.
  ThreadState* state = &thread;
  std::destroy_at(state);
  new (state) ThreadState;
  thread.id = id;
  thread.path = spread(id);
  thread.execution = &execution_;
  thread.skips_next_step = parent && settings_.merged_starts;
  thread.index = parent ? parent->index : 0;
  thread.body = body;
  thread.argument = argument;
  execution_.spins.forget_visits(thread);
  execution_.model.start(thread.memory, thread.id, parent ? &parent->memory : nullptr);
  if (settings_.proves_spins) Fibers::wipe_stack(thread);
  fibers_.prepare(thread, id, run_thread, locals);
  thread.handle = has_finished_any_ ? spare_handle(thread) : thread.thread_pointer;
  queue.add(thread);
  if (parent) {
    made_a_choice_ = true;  // Even if its order is forced, its races are checked.
    ++parent->effects;
    execution_.spins.note_novelty();
    execution_.report(*parent, [&] { return Event{.kind = Kind::spawn, .other_thread = thread.id}; });
  }
  return thread;
}

void Scheduler::complete_join(Thread& thread, Thread& other) {
  execution_.model.acquire_from(thread.memory, other.memory.clock);
  other.joined = true;
  unjoined_ -= other.id != 0;
  hooks_.has_company = unjoined_ > 0;
  execution_.report(thread, [&] { return Event{.kind = Kind::join, .other_thread = other.id}; });
}

void Scheduler::join(Thread& thread, Thread& other) {
  // What follows must be a step of its own whether it waits or not, for a search to tell what depends on
  // what.
  if (settings_.proves_spins && other.state == Thread::State::finished) step(thread);
  thread.next = {};
  while (other.state != Thread::State::finished) {
    block(thread, {"join", address_of(&other), no_deadline, &other.id});
    if (thread.interruption == Interruption::cancellation) return;
    thread.skips_next_step = settings_.merged_starts;
  }
  complete_join(thread, other);
}

void Scheduler::join_all(Thread& thread, std::span<Thread* const> others) {
  thread.next = {};
  for (Thread* other : others) other->awaited = true;
  awaited_count_ = static_cast<int>(others.size());
  while (awaited_count_ > 0) block(thread, {"join", address_of(&awaited_count_)});
  for (Thread* other : others) complete_join(thread, *other);
}

void Scheduler::finish(Thread& thread) {
  execution_.report(thread, [] { return Event{.kind = Kind::finish}; });
  queue.remove(thread, Thread::State::finished);
  has_finished_any_ = true;
  execution_.spins.note_novelty();
  if (!thread.awaited) {
    wake(address_of(&thread));
  } else if (--awaited_count_ == 0) {
    wake(address_of(&awaited_count_));
  }
  hand_over(thread);
  __builtin_unreachable();
}

void Scheduler::before_rare_switch(Thread& thread, Task* next) {
  if (!next) execution_.end(Ending::abandoned);
  if (execution_.observer) execution_.observer->on_switch(thread, static_cast<Thread&>(*next));
}

void Scheduler::give_way(Thread& thread) {
  if (queue.size() == 0) resolve_idleness();
  // A strategy is never asked a question with one answer: a recorded run must put the same ones to it.
  Task* next = queue.size() > 1 || asks_always_ ? strategy_->next(point(thread)) : queue.runnable()[0];
  if (next != &thread) switch_to(thread, next);
}

void Scheduler::hand_over(Thread& thread) {
  if (steps_ >= next_check_) attend(thread);
  give_way(thread);
}

void Scheduler::attend(Thread& thread) {
  execution_.loan.repay();
  if (execution_.suspected_hang && execution_.suspected_hang->thread == thread.id && !aside_) {
    execution_.give_up(
        "a thread waited for another, or computed for long, in code with no hooks (an assembly file, or "
        "a static library that the wrappers did not build); try --engine native, or a longer --hang-time");
  }
  for (Watcher* watcher : watchers_) watcher->after_step(thread);
  execution_.limits.check(thread);
  if (steps_ >= execution_.time.next_check()) execution_.time.check(thread);
  if (execution_.time.may_time_out_early() && queue.size() > 0) execution_.time.offer_early_timeout();
  plan_next_check();
}

void Scheduler::offer_to_run_alone(Thread& thread) {
  if (queue.unfrozen_thread() || is_alone() || !thread.record || thread.may_rest ||
      !choose(Choice::run_alone, 2))
    return;
  has_frozen_a_call_ |=
      std::ranges::any_of(threads(), [&](const Thread& it) { return &it != &thread && it.record; });
  queue.freeze_all_but(thread, threads());
  execution_.spins.seek_proofs(false);
  execution_.report(thread, [] { return Event{.text = "every other thread is frozen from here"}; });
}

void Scheduler::careful_step(Thread& thread) {
  if (steps_ >= next_check_ || execution_.time.has_timers()) attend(thread);
  if (settings_.freezes) offer_to_run_alone(thread);
  const bool skips = std::exchange(thread.skips_next_step, false);
  if (std::exchange(thread.should_park, false)) {
    park(thread);
  } else if (skips) {
    return;
  }
  give_way(thread);
  if (thread.is_signalled) take_signals(thread);
}

bool Scheduler::block(Thread& thread, const Wait& wait) {
  thread.interruption = Interruption::none;
  if (thread.is_cancelled && std::exchange(thread.is_at_cancellation_point, false)) [[unlikely]]
    return thread.interruption = Interruption::cancellation, true;
  if (wait.deadline <= execution_.time.now()) return false;
  // Time stands still in a cycle, and a sleeper that never woke would make every one unfair.
  if (settings_.looping && wait.deadline != no_deadline && wait.address == 0) {
    execution_.time.advance_to(wait.deadline);
    step(thread);
    execution_.report(thread, [] { return Event{.kind = Kind::wake, .name = "sleeps, and wakes"}; });
    return false;
  }
  // A thread that finds a lock taken blocks with no step first.
  if (settings_.freezes) offer_to_run_alone(thread);
  // A wait that ends has used up a wake-up, unless it was for a lock or only a sleep.
  thread.effects += settings_.proves_spins && !wait.holder && wait.address != 0;
  thread.wait = wait;
  thread.timed_out = thread.skips_next_step = thread.should_park = false;
  ++thread.step;
  ++steps_;
  if (thread.waiting_since == 0) thread.waiting_since = steps_;
  queue.remove(thread, Thread::State::blocked);
  ++blocked_count_;
  if (wait.deadline != no_deadline) {
    execution_.time.add_timer(thread);
    next_check_ = 0;
    execution_.report_hidden(thread, anything_shared, wait.deadline, false);
  }
  const Address shown = is_runtime_data(wait.address) ? 0 : wait.address;
  execution_.report(thread, [&] {
    return Event{.kind = Kind::block,
                 .name = wait.name,
                 .address = shown,
                 .other_thread = wait.holder ? *wait.holder : -1};
  });
  hand_over(thread);
  execution_.report(thread, [&] {
    return Event{.kind = Kind::wake,
                 .name = thread.timed_out                            ? "timed out"
                         : thread.interruption != Interruption::none ? "interrupted"
                                                                     : "woken",
                 .address = shown,
                 .succeeded = !thread.timed_out};
  });
  if (thread.is_signalled) take_signals(thread);
  return !thread.timed_out;
}

void Scheduler::interrupt(Thread& thread, Interruption cause) {
  if (thread.state != Thread::State::blocked) return;
  if (thread.wait.deadline != no_deadline) execution_.time.remove_timer(thread);
  thread.interruption = cause;
  thread.woken_by = thread.wait.address;
  unblock(thread);
}

int Scheduler::wake(Address address, int most, std::uint64_t bits, Thread* views_from) {
  if (blocked_count_ == 0) return 0;
  Thread* waiters[max_threads];
  int count = 0;
  for (Thread& thread : threads()) {
    if (thread.state == Thread::State::blocked && thread.wait.is_on(address) && (thread.wait.bits & bits)) {
      waiters[count++] = &thread;
    }
  }
  const int woken = std::min(count, most);
  for (int i = 0; i < woken; ++i) {
    if (woken < count) std::swap(waiters[i], waiters[i + choose(Choice::waiter, count - i)]);
    Thread& thread = *waiters[i];
    if (thread.wait.deadline != no_deadline) execution_.time.remove_timer(thread);
    if (views_from) execution_.model.inherit_view(thread.memory, views_from->memory);
    if (woken < count) execution_.report_hidden(*hooks_.current, nothing_shared, thread.id, false);
    if (execution_.observer) execution_.observer->on_wake_up(thread);
    thread.woken_by = address;
    unblock(thread);
  }
  return woken;
}

Address Scheduler::block_on_any(Thread& thread, const char* name, std::span<const Address> objects,
                                Nanoseconds deadline) {
  const Wait wait{
      .name = name, .address = objects.front(), .deadline = deadline, .alternatives = objects.subspan(1)};
  return block(thread, wait) ? thread.woken_by : 0;
}

void Scheduler::park(Thread& thread) {
  // Unless the thread is known to spin, this may leave out the schedules in which it goes on.
  const bool may_lose_schedules = thread.stuck_at != execution_.spins.changes() + 1 && queue.size() > 1;
  if (!settings_.proves_spins || may_lose_schedules) on_spin(thread, Spin::suspected);
  queue.park(thread);
  execution_.time.on_park();
}

void Scheduler::resolve_idleness() {
  if (aside_) return queue.add(*std::exchange(aside_, nullptr));
  while (queue.size() == 0 && queue.parked().empty()) {
    if (!execution_.time.has_timers()) come_to_rest(execution_, "");
    execution_.time.expire_first_timer();
  }
  if (queue.size() > 0) return;
  if (!execution_.time.has_timers()) execution_.spins.judge_spinners();
  queue.unpark_first();
}

void Scheduler::yield(Thread& thread, Site site) {
  Visit& seen = execution_.spins.visit(thread, site, 0, 0);
  step(thread);
  const bool repeat = execution_.spins.note(thread, seen, 0, Effect::none);
  execution_.report(thread, [&] { return Event{.kind = Kind::sync, .name = "yield", .repeat = repeat}; });
}

void Scheduler::begin_call(Thread& thread) {
  execution_.spins.forget_visits(thread);
  thread.waiting_since = 0;
  thread.overtaken = 0;
  ++thread.effects;
  execution_.spins.note_novelty();
}

void Scheduler::end_call(Thread& thread) {
  thread.skips_next_step = thread.should_park = false;
  if (queue.unfrozen_thread() != &thread) [[likely]]
    return;
  queue.thaw(threads());
  execution_.report(thread, [] { return Event{.text = "the other threads thaw"}; });
}

void Scheduler::stand_aside(Thread& thread) {
  aside_ = &thread;
  next_check_ = 0;
  queue.remove(thread, Thread::State::frozen);
  hand_over(thread);
}

}  // namespace snag::sim
