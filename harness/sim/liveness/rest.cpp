#include "harness/sim/liveness/rest.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "harness/scenario/recording.hpp"
#include "harness/sim/execution.hpp"

namespace snag::sim {

bool everyone_may_rest(Execution& execution) {
  return std::ranges::all_of(execution.scheduler.threads(), [](const Thread& thread) {
    return thread.state == Thread::State::finished || thread.may_rest;
  });
}

static bool has_lock_cycle(std::span<Thread> threads) {
  return std::ranges::any_of(threads, [&](const Thread& first) {
    const Thread* thread = &first;
    for (int links = 0; links < std::ssize(threads); ++links) {
      if (!thread->is_blocked_for_good() || !thread->wait.holder || *thread->wait.holder < 0) return false;
      thread = &threads[*thread->wait.holder];
    }
    return true;
  });
}

void come_to_rest(Execution& execution, std::string_view evidence) {
  const auto is_in = [](Thread::State state) {
    return [state](const Thread& thread) { return thread.state == state; };
  };
  if (std::ranges::all_of(execution.scheduler.threads(), is_in(Thread::State::finished)))
    execution.end(Ending::finished);
  if (everyone_may_rest(execution) &&
      (execution.spec_judges_rest || !has_lock_cycle(execution.scheduler.threads())))
    execution.end(Ending::at_rest);
  execution.outcome.place.emplace();
  if (const Thread* alone = execution.scheduler.queue.unfrozen_thread()) {
    execution.fail(
        Failure::livelock,
        fmt::format("{} cannot finish {} while the other threads are frozen, so it is not obstruction-free",
                    thread_name(alone->id), alone->record->operation->name));
  }
  std::vector<std::string> spinners, sleepers;
  for (const Thread& thread : execution.scheduler.threads()) {
    if (thread.state == Thread::State::finished || (thread.may_rest && !thread.record)) continue;
    (thread.is_blocked_for_good() ? sleepers : spinners).push_back(thread_name(thread.id));
  }
  if (spinners.empty()) {
    execution.fail(Failure::deadlock,
                   fmt::format("{} {} for ever, and no other thread can run", fmt::join(sleepers, ", "),
                               sleepers.size() == 1 ? "waits" : "wait"));
  }
  execution.fail(Failure::livelock, fmt::format("{} {} for ever: {}", fmt::join(spinners, ", "),
                                                spinners.size() == 1 ? "spins" : "spin", evidence));
}

std::vector<trace::Wait> waits_of(Execution& execution) {
  std::vector<trace::Wait> waits;
  for (const Thread& thread : execution.scheduler.threads()) {
    if (thread.state == Thread::State::blocked) {
      const Wait& wait = thread.wait;
      if (execution.scheduler.is_joining_all(thread)) continue;
      waits.push_back({thread.id, wait.name, is_runtime_data(wait.address) ? 0 : wait.address,
                       wait.holder ? *wait.holder : -1});
    } else if (thread.state == Thread::State::frozen) {
      waits.push_back({thread.id, "frozen"});
    } else if (thread.state != Thread::State::finished) {
      waits.push_back({thread.id, "spin", is_runtime_data(thread.next.object) ? 0 : thread.next.object});
    }
  }
  return waits;
}

}  // namespace snag::sim
