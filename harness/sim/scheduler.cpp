#include "harness/sim/scheduler.hpp"

#include <algorithm>

#include "harness/scenario/recording.hpp"
#include "harness/sim/machine.hpp"
#include "harness/sim/process.hpp"

namespace snag::sim {
namespace {

using trace::Event;
using trace::Kind;

constexpr Nanoseconds boot_time = 1'000'000'000'000;

void run_thread() {
  Thread& thread = *current;
  exit_thread(thread, thread.body(thread.argument));
}

}  // namespace

void Scheduler::reset(const Settings& settings, Strategy& strategy) {
  settings_ = &settings;
  strategy_ = &strategy;
  steps_ = first_spawn_step_ = changes_ = last_novelty_ = fresh_until_ = 0;
  runnable_count_ = 0;
  unjoined_ = thread_count_ = blocked_count_ = awaited_count_ = 0;
  made_a_choice_ = false;
  asks_always_ = strategy.sees_every_step();
  is_observed_ = machine.observer != nullptr;
  spurious_left_ = settings.spurious;
  timeouts_left_ = settings.timeouts;
  parked_.clear();
  timers_.clear();
  watchers_.clear();
  soloist_ = aside_ = nullptr;
  now_ = boot_time;
  clock_reads_ = 0;
  stall_ = {};
  seek_proofs(false);
  cpu::snag_caller_state.stack_pointer = 0;
  if (next_epoch_ > UINT32_MAX / 2) [[unlikely]] {
    for (Thread& thread : threads_) thread.visits = {}, thread.states = {};
    next_epoch_ = 0;
  }
  plan_next_check();
}

void Scheduler::add_watcher(Watcher& watcher) {
  if (std::ranges::find(watchers_, &watcher) == watchers_.end()) watchers_.push_back(&watcher);
  next_check_ = 0;
}

void Scheduler::plan_next_check() {
  const bool every_step = asks_always_ || !watchers_.empty() || settings_->freezes ||
                          machine.suspected_hang || (!timers_.empty() && timeouts_left_ > 0);
  // Limits fall on the same steps however often they are checked, or watching would change the execution.
  const std::uint64_t limit = stall_.past_half ? settings_->max_steps : settings_->max_steps / 2;
  next_check_ = every_step ? 0 : std::min({stall_.quantum_began + quantum, limit, stall_.next_poll_check});
}

Thread& Scheduler::free_slot(Thread* parent) {
  if (thread_count_ < max_threads) {
    if (thread_count_ == machine.model.clocks().seq_cst_lane()) end_execution(Ending::too_narrow);
    threads_[thread_count_].id = thread_count_;
    return threads_[thread_count_++];
  }
  // A lane can go on if all that its last thread did happens before its next.
  for (Thread& old : threads()) {
    if (old.id != 0 && old.joined && parent->memory.clock[old.id] >= old.memory.now()) return old;
  }
  give_up("it has more than 256 threads that have not been joined");
}

Thread& Scheduler::spawn(Thread* parent, void* (*body)(void*), void* argument,
                         const Fibers::ThreadLocals* locals) {
  Thread& thread = free_slot(parent);
  if (thread_count_ == 2) first_spawn_step_ = steps_;
  unjoined_ += parent != nullptr;
  static_cast<Task&>(thread) = {thread.id};
  thread.skips_next_step = parent && settings_->merged_starts;
  thread.should_park = thread.may_rest = thread.detached = thread.joined = thread.awaited = false;
  thread.epoch = ++next_epoch_;
  thread.own_changes = thread.effects = thread.luck = thread.stuck_at = thread.waiting_since = 0;
  thread.site = 0;
  thread.record = nullptr;
  thread.index = parent ? parent->index : 0;
  thread.ignored_races = 0;
  thread.body = body;
  thread.argument = argument;
  thread.wanted_stack = 0;
  thread.destructors.clear();
  thread.specifics.clear();
  thread.caught.clear();
  machine.model.start(thread.memory, thread.id, parent ? &parent->memory : nullptr);
  machine.fibers.prepare(thread, run_thread, locals);
  make_runnable(thread);
  if (parent) {
    made_a_choice_ = true;  // Even if its order is forced, its races are checked.
    ++parent->effects;
    last_novelty_ = steps_;
    report(*parent, [&] { return Event{.kind = Kind::spawn, .other_thread = thread.id}; });
  }
  return thread;
}

void Scheduler::complete_join(Thread& thread, Thread& other) {
  machine.model.acquire_from(thread.memory, other.memory.clock);
  other.joined = true;
  unjoined_ -= other.id != 0;
  report(thread, [&] { return Event{.kind = Kind::join, .other_thread = other.id}; });
}

void Scheduler::join(Thread& thread, Thread& other) {
  if (other.state != Thread::State::finished) {
    block(thread, {"join", address_of(&other), no_deadline, &other.id});
    thread.skips_next_step = settings_->merged_starts;
  }
  complete_join(thread, other);
}

void Scheduler::join_all(Thread& thread, std::span<Thread* const> others) {
  for (Thread* other : others) other->awaited = true;
  awaited_count_ = static_cast<int>(others.size());
  if (!others.empty()) block(thread, {"join", address_of(&awaited_count_)});
  for (Thread* other : others) complete_join(thread, *other);
}

void Scheduler::finish(Thread& thread) {
  report(thread, [] { return Event{.kind = Kind::finish}; });
  suspend(thread, Thread::State::finished);
  last_novelty_ = steps_;
  if (!thread.awaited) {
    wake(address_of(&thread));
  } else if (--awaited_count_ == 0) {
    wake(address_of(&awaited_count_));
  }
  hand_over(thread);
  __builtin_unreachable();
}

void Scheduler::make_runnable(Thread& thread) {
  if (soloist_ && soloist_ != &thread) [[unlikely]] {
    thread.state = Thread::State::frozen;
    return;
  }
  thread.state = Thread::State::runnable;
  thread.runnable = true;
  thread.slot = static_cast<int>(runnable_count_);
  runnable_[runnable_count_++] = &thread;
}

void Scheduler::suspend(Thread& thread, Thread::State state) {
  Task* last = runnable_[--runnable_count_];
  runnable_[thread.slot] = last;
  static_cast<Thread*>(last)->slot = thread.slot;
  thread.state = state;
  thread.runnable = false;
}

void Scheduler::before_rare_switch(Thread& thread, Task* next) {
  if (!next) end_execution(Ending::abandoned);
  machine.observer->on_switch(thread, static_cast<Thread&>(*next));
}

void Scheduler::give_way(Thread& thread) {
  if (runnable_count_ == 0) resolve_idleness();
  // A strategy is never asked a question with one answer: a recorded run must put the same ones to it.
  Task* next = runnable_count_ > 1 || asks_always_ ? strategy_->next(crossroads(thread)) : runnable_[0];
  if (next != &thread) switch_to(thread, next);
}

void Scheduler::hand_over(Thread& thread) {
  if (steps_ >= next_check_) attend(thread);
  give_way(thread);
}

void Scheduler::attend(Thread& thread) {
  if (machine.suspected_hang && machine.suspected_hang->thread == thread.id && !aside_) {
    give_up(
        "a thread waited for another, or computed for long, in code with no hooks (inline assembly or a "
        "prebuilt library); try --engine native, or a longer --hang-time");
  }
  for (Watcher* watcher : watchers_) watcher->after_step(thread);
  check_limits(thread);
  if (!timers_.empty() && timeouts_left_ > 0 && runnable_count_ > 0) {
    if (const std::uint32_t which = choose(Choice::timeout, timers_.size() + 1)) {
      --timeouts_left_;
      expire(timers_[which - 1]->wait.deadline);
    }
  }
  plan_next_check();
}

void Scheduler::offer_to_run_alone(Thread& thread) {
  if (!soloist_ && !is_alone() && thread.record && !thread.may_rest && choose(Choice::run_alone, 2))
    freeze_others(thread);
}

void Scheduler::careful_step(Thread& thread) {
  attend(thread);
  if (settings_->freezes) offer_to_run_alone(thread);
  const bool skips = std::exchange(thread.skips_next_step, false);
  if (std::exchange(thread.should_park, false)) {
    park(thread);
  } else if (skips) {
    return;
  }
  give_way(thread);
}

bool Scheduler::block(Thread& thread, const Wait& wait) {
  if (wait.deadline <= now_) return false;
  // Time stands still in a cycle, and a sleeper that never woke would make every one unfair.
  if (settings_->looping && wait.deadline != no_deadline && wait.address == 0) {
    expire(wait.deadline);
    step(thread, 0, false);
    report(thread, [] { return Event{.kind = Kind::wake, .name = "sleeps, and wakes"}; });
    return false;
  }
  // A thread that finds a lock taken blocks with no step first.
  if (settings_->freezes) offer_to_run_alone(thread);
  thread.wait = wait;
  thread.timed_out = thread.skips_next_step = thread.should_park = false;
  ++thread.step;
  ++steps_;
  if (thread.waiting_since == 0) thread.waiting_since = steps_;
  suspend(thread, Thread::State::blocked);
  ++blocked_count_;
  if (wait.deadline != no_deadline) {
    timers_.push_back(&thread);
    next_check_ = 0;
    report_hidden(thread, 0, wait.deadline, false);
  }
  const Address shown = is_runtime_data(wait.address) ? 0 : wait.address;
  report(thread, [&] {
    return Event{.kind = Kind::block,
                 .name = wait.name,
                 .address = shown,
                 .other_thread = wait.holder ? *wait.holder : -1};
  });
  hand_over(thread);
  report(thread, [&] {
    return Event{.kind = Kind::wake,
                 .name = thread.timed_out ? "timed out" : "woken",
                 .address = shown,
                 .succeeded = !thread.timed_out};
  });
  return !thread.timed_out;
}

int Scheduler::wake(Address address, int most, std::uint32_t bits, Thread* views_from) {
  if (blocked_count_ == 0) return 0;
  Thread* waiters[max_threads];
  int count = 0;
  for (Thread& thread : threads()) {
    if (thread.state == Thread::State::blocked && thread.wait.address == address &&
        (thread.wait.bits & bits)) {
      waiters[count++] = &thread;
    }
  }
  const int woken = std::min(count, most);
  for (int i = 0; i < woken; ++i) {
    if (woken < count) std::swap(waiters[i], waiters[i + choose(Choice::waiter, count - i)]);
    Thread& thread = *waiters[i];
    if (thread.wait.deadline != no_deadline) std::erase(timers_, &thread);
    if (views_from) machine.model.inherit_view(thread.memory, views_from->memory);
    if (woken < count) report_hidden(*current, 0, thread.id, false);
    --blocked_count_;
    make_runnable(thread);
  }
  return woken;
}

void Scheduler::expire(Nanoseconds deadline) {
  now_ = std::max(now_, deadline);
  std::erase_if(timers_, [&](Thread* thread) {
    if (thread->wait.deadline > now_) return false;
    thread->timed_out = true;
    --blocked_count_;
    make_runnable(*thread);
    return true;
  });
}

void Scheduler::yield(Thread& thread, Site site) {
  Visit& seen = visit(thread, site, 0, 0);
  step(thread, 0, false);
  const bool repeat = note(thread, seen, 0, Effect::none);
  report(thread, [&] { return Event{.kind = Kind::sync, .name = "yield", .repeat = repeat}; });
}

Nanoseconds Scheduler::read_clock(Thread& thread) {
  constexpr Nanoseconds least = 1000;
  step(thread, 0, false);
  ++thread.effects;
  stall_.last_stir = steps_;
  // Only a loop reads the clock this often; it may be waiting for another thread.
  if (++clock_reads_ % 64 == 0 && !settings_->looping) thread.should_park = true;
  expire(now_ + (least << std::min(clock_reads_ / 256, 20U)));
  report_hidden(thread, 0, now_, false);
  return now_;
}

void Scheduler::begin_call(Thread& thread) {
  thread.epoch = ++next_epoch_;
  thread.waiting_since = 0;
  thread.overtaken = 0;
  ++thread.effects;
  last_novelty_ = steps_;
}

void Scheduler::end_call(Thread& thread) {
  thread.skips_next_step = thread.should_park = false;
  if (soloist_ != &thread) [[likely]]
    return;
  soloist_ = nullptr;
  for (Thread& other : threads()) {
    if (other.state == Thread::State::frozen) make_runnable(other);
  }
  report(thread, [] { return Event{.text = "the other threads thaw"}; });
}

void Scheduler::freeze_others(Thread& thread) {
  soloist_ = &thread;
  unpark_all();
  for (Thread& other : threads()) {
    if (other.runnable && &other != &thread) suspend(other, Thread::State::frozen);
  }
  report(thread, [] { return Event{.text = "every other thread is frozen from here"}; });
}

void Scheduler::stand_aside(Thread& thread) {
  aside_ = &thread;
  next_check_ = 0;
  suspend(thread, Thread::State::frozen);
  hand_over(thread);
}

std::vector<trace::Wait> Scheduler::waits() {
  std::vector<trace::Wait> waits;
  for (const Thread& thread : threads()) {
    if (thread.state == Thread::State::blocked) {
      const Wait& wait = thread.wait;
      if (wait.address == address_of(&awaited_count_)) continue;
      waits.push_back({thread.id, wait.name, is_runtime_data(wait.address) ? 0 : wait.address,
                       wait.holder ? *wait.holder : -1});
    } else if (thread.state == Thread::State::frozen) {
      waits.push_back({thread.id, "frozen"});
    } else if (thread.state != Thread::State::finished) {
      waits.push_back({thread.id, "spin", is_runtime_data(thread.address) ? 0 : thread.address});
    }
  }
  return waits;
}

}  // namespace snag::sim
