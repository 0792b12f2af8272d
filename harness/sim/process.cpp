#include "harness/sim/process.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <climits>

#include "harness/sim/execution.hpp"
#include "harness/sim/memory/allocator.hpp"
#include "harness/sim/memory/protection.hpp"
#include "harness/sim/memory/stacks.hpp"
#include "harness/sim/sync/mutex.hpp"

namespace snag::sim {
namespace {

void run_all(std::vector<Cleanup>& cleanups) {
  while (!cleanups.empty()) {
    const Cleanup cleanup = cleanups.back();
    cleanups.pop_back();
    cleanup.function(cleanup.argument);
  }
}

/// A thread may be held up for a moment at any time, so also just before the process ends.
void linger(Thread& thread) {
  constexpr Nanoseconds moment = 1'000'000;
  Execution& execution = *thread.execution;
  const auto runs_on = [&](const Thread& other) {
    return &other != &thread && other.state != Thread::State::finished && !other.is_blocked_for_good();
  };
  if (!execution.settings.lingers || std::ranges::none_of(execution.scheduler.threads(), runs_on)) return;
  const auto stall = static_cast<Nanoseconds>(execution.settings.options.stall_seconds * 1e9);
  execution.scheduler.block(thread, {"exit", 0, execution.time.now() + std::min(moment, stall)});
}

}  // namespace

void run_thread_destructors(Thread& thread) {
  Execution& execution = *thread.execution;
  run_all(thread.destructors);
  for (int round = 0; round < PTHREAD_DESTRUCTOR_ITERATIONS && !thread.specifics.empty(); ++round) {
    for (std::size_t key = 0; key < thread.specifics.size(); ++key) {
      const auto destroy = execution.process.keys[key];
      if (destroy && thread.specifics[key]) destroy(std::exchange(thread.specifics[key], nullptr));
    }
  }
}

void exit_thread(Thread& thread, void* result) {
  Execution& execution = *thread.execution;
  thread.argument = result;
  run_thread_destructors(thread);
  if (!execution.robust_mutexes.empty()) abandon_robust_mutexes(thread);
  leave_stack(thread);
  execution.scheduler.finish(thread);
}

void exit_program(Thread& thread, int status, bool cleans_up) {
  Execution& execution = *thread.execution;
  if (status % 256 != 0) {
    execution.outcome.place = fmt::format("exit status {}", status);
    execution.fail(Failure::assertion, fmt::format("the program exited with status {}", status));
  }
  if (cleans_up) {
    if (!execution.process.at_exit.empty()) linger(thread);
    run_all(thread.destructors);
    run_all(execution.process.at_exit);
  }
  finish_test(thread);
}

void finish_test(Thread& thread) {
  Execution& execution = *thread.execution;
  linger(thread);
  thread.skips_next_step = false;
  execution.scheduler.step(thread);
  if (execution.settings.options.leaks) {
    suspend_protections(execution.process);
    check_leaks(execution);
  }
  execution.end(Ending::finished);
}

}  // namespace snag::sim
