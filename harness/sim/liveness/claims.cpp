#include "harness/sim/liveness/claims.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "harness/scenario/recording.hpp"
#include "harness/sim/execution.hpp"

namespace snag::sim {
namespace {

[[noreturn]] void fail_claim(const Thread& thread, const std::string& how) {
  Execution& execution = *thread.execution;
  execution.outcome.place = thread.record->operation->name;
  execution.fail(Failure::starvation,
                 fmt::format("{}'s {} {}", thread_name(thread.id), thread.record->operation->name, how));
}

}  // namespace

void Invariants::add(Thread& thread, Invariant invariant) {
  watched_.push_back(std::move(invariant));
  thread.execution->scheduler.add_watcher(*this);
}

void Invariants::remove(Thread& thread, const void* owner) {
  after_step(thread);
  std::erase_if(watched_, [&](const Invariant& invariant) { return invariant.owner == owner; });
}

void Invariants::after_step(Thread& thread) {
  Execution& execution = *thread.execution;
  for (const Invariant& invariant : watched_) {
    bool holds = false;
    {
      const Unwatched unwatched(execution.hooks);
      holds = invariant.holds();
    }
    if (holds) continue;
    execution.outcome.place = invariant.name;
    execution.outcome.between_steps = true;
    execution.fail(Failure::invariant, fmt::format("the invariant \"{}\" is false after a step of {}",
                                                   invariant.name, thread_name(thread.id)));
  }
}

void count_overtakes(const Thread& thread, std::uint64_t called_at_step) {
  Execution& execution = *thread.execution;
  if (thread.record->follows || thread.record->result.is_refusal()) return;
  for (Thread& other : execution.scheduler.threads()) {
    if (&other == &thread || !other.record || other.waiting_since == 0 ||
        other.waiting_since >= called_at_step)
      continue;
    const int most = other.record->operation->claims.overtakes;
    if (most < 0 || other.record->follows || ++other.overtaken <= static_cast<unsigned>(most)) continue;
    fail_claim(other, fmt::format("was overtaken {} time(s) while it waited, but at most {} is claimed",
                                  other.overtaken, most));
  }
}

void RoundCounter::begin_call(const Thread& thread) {
  Execution& execution = *thread.execution;
  calls_.resize(std::max(calls_.size(), execution.scheduler.threads().size()));
  calls_[thread.id] = {};
}

void RoundCounter::after_step(Thread& thread) {
  Execution& execution = *thread.execution;
  const std::span<Thread> threads = execution.scheduler.threads();
  // No bound in rounds survives stale reads or spurious failures, so counts start again after one.
  std::uint64_t spurious_events = 0;
  for (const Thread& each : threads) spurious_events += each.spurious_events;
  const bool restarts = std::exchange(spurious_events_, spurious_events) != spurious_events;

  for (std::size_t id = 0; id < calls_.size(); ++id) {
    const Thread& caller = threads[id];
    if (!caller.record || caller.record->operation->claims.rounds < 0) continue;
    Call& call = calls_[id];
    if (restarts) call = {};
    call.stepped.resize(threads.size());
    call.stepped[thread.id] = true;
    const bool is_round = std::ranges::all_of(threads, [&](const Thread& each) {
      return call.stepped[each.id] || each.state == Thread::State::finished || each.is_blocked_for_good();
    });
    if (!is_round) continue;
    call.stepped.assign(threads.size(), false);
    const int most = caller.record->operation->claims.rounds;
    if (++call.rounds > most)
      fail_claim(caller,
                 fmt::format("has not returned after {} rounds, but {} is claimed", call.rounds, most));
  }
}

}  // namespace snag::sim
