#include "harness/sim/process.hpp"

#include <fmt/format.h>

#include <climits>

#include "harness/sim/execution.hpp"
#include "harness/sim/memory/allocator.hpp"

namespace snag::sim {
namespace {

void run_all(std::vector<Cleanup>& cleanups) {
  while (!cleanups.empty()) {
    const Cleanup cleanup = cleanups.back();
    cleanups.pop_back();
    cleanup.function(cleanup.argument);
  }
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
  execution.scheduler.finish(thread);
}

void exit_program(Thread& thread, int status, bool cleans_up) {
  Execution& execution = *thread.execution;
  if (status % 256 != 0) {
    execution.outcome.place = fmt::format("exit status {}", status);
    execution.fail(Failure::assertion, fmt::format("the program exited with status {}", status));
  }
  if (cleans_up) {
    run_all(thread.destructors);
    run_all(execution.process.at_exit);
  }
  finish_test(thread);
}

void finish_test(Thread& thread) {
  Execution& execution = *thread.execution;
  thread.skips_next_step = false;
  execution.scheduler.step(thread);
  if (execution.settings.options.leaks) check_leaks(execution);
  execution.end(Ending::finished);
}

}  // namespace snag::sim
