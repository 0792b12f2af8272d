#include "harness/sim/claims.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "harness/scenario/recording.hpp"

namespace snag::sim {
namespace {

class InvariantChecker : public Watcher {
 public:
  void after_step(Thread& thread) override {
    for (const Invariant& invariant : machine.invariants) {
      bool holds = false;
      {
        const Unwatched unwatched;
        holds = invariant.holds();
      }
      if (holds) continue;
      machine.outcome.place = invariant.name;
      machine.outcome.between_steps = true;
      fail(Failure::invariant, fmt::format("the invariant \"{}\" is false after a step of {}", invariant.name,
                                           thread_name(thread.id)));
    }
  }
} invariant_checker;

[[noreturn]] void fail_claim(const Thread& thread, const std::string& how) {
  machine.outcome.place = thread.record->operation->name;
  fail(Failure::starvation,
       fmt::format("{}'s {} {}", thread_name(thread.id), thread.record->operation->name, how));
}

}  // namespace

void add_invariant(Invariant invariant) {
  machine.invariants.push_back(std::move(invariant));
  machine.scheduler.add_watcher(invariant_checker);
}

void remove_invariants(Thread& thread, const void* owner) {
  invariant_checker.after_step(thread);
  std::erase_if(machine.invariants, [&](const Invariant& invariant) { return invariant.owner == owner; });
}

void count_overtakes(const Thread& thread, std::uint64_t called_at_step) {
  if (thread.record->follows || thread.record->result.is_refusal()) return;
  for (Thread& other : machine.scheduler.threads()) {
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
  calls_.resize(std::max(calls_.size(), machine.scheduler.threads().size()));
  calls_[thread.id] = {};
}

void RoundCounter::after_step(Thread& thread) {
  const std::span<Thread> threads = machine.scheduler.threads();
  // No bound in rounds survives stale reads or spurious failures, so counts start again after one.
  std::uint64_t luck = 0;
  for (const Thread& each : threads) luck += each.luck;
  const bool restarts = std::exchange(luck_, luck) != luck;

  for (std::size_t id = 0; id < calls_.size(); ++id) {
    const Thread& caller = threads[id];
    if (!caller.record || caller.record->operation->claims.rounds < 0) continue;
    Call& call = calls_[id];
    if (restarts) call = {};
    call.stepped.resize(threads.size());
    call.stepped[thread.id] = true;
    const bool is_round = std::ranges::all_of(threads, [&](const Thread& each) {
      return call.stepped[each.id] || each.state == Thread::State::finished ||
             (each.state == Thread::State::blocked && each.wait.deadline == no_deadline);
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
