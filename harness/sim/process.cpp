#include "harness/sim/process.hpp"

#include <fmt/format.h>

#include <climits>

#include "harness/sim/allocator.hpp"
#include "harness/sim/machine.hpp"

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
  run_all(thread.destructors);
  for (int round = 0; round < PTHREAD_DESTRUCTOR_ITERATIONS && !thread.specifics.empty(); ++round) {
    for (std::size_t key = 0; key < thread.specifics.size(); ++key) {
      const auto destroy = machine.process.keys[key];
      if (destroy && thread.specifics[key]) destroy(std::exchange(thread.specifics[key], nullptr));
    }
  }
}

void exit_thread(Thread& thread, void* result) {
  thread.argument = result;
  run_thread_destructors(thread);
  machine.scheduler.finish(thread);
}

void exit_program(Thread& thread, int status, bool cleans_up) {
  if (status % 256 != 0) {
    machine.outcome.place = fmt::format("exit status {}", status);
    fail(Failure::assertion, fmt::format("the program exited with status {}", status));
  }
  if (cleans_up) {
    run_all(thread.destructors);
    run_all(machine.process.at_exit);
  }
  finish_test(thread);
}

void finish_test(Thread& thread) {
  thread.skips_next_step = false;
  machine.scheduler.step(thread, 0, false);
  if (machine.settings->leaks) check_leaks();
  end_execution(Ending::finished);
}

}  // namespace snag::sim
