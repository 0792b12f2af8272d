// Executions on the operating system's threads: what the native and tsan engines share.
#pragma once

#include <atomic>
#include <cstdint>
#include <memory>

#include "harness/engines/common/backend.hpp"

namespace snag::engines {

std::unique_ptr<Executor> make_thread_executor(const Job& job);

/// The execution that is running.
struct CurrentExecution {
  const Job* job = nullptr;
  std::uint64_t seed = 0;
  bool preempts = false;                             ///< See preempt_soon().
  alignas(64) std::atomic<int> threads_to_come = 0;  ///< Told to start, but not yet running.
};
extern CurrentExecution current;

/// Whether the target's code is being run in earnest, and not as a model or by a benchmark.
bool is_executing();
/// The next of the execution's seeded random numbers. Which thread gets which is up to the schedule.
std::uint64_t draw();
void restart_draws();

/// Keeps the processor for about this long.
void spin_for(std::uint64_t nanoseconds);
/// Gives it up for about this long. Unlike a yield, this does not hand a whole time slice to another process.
void nap(std::uint64_t nanoseconds);
/// Does one or the other, or neither, as `random` says.
void dawdle(std::uint64_t random);

/// Once in a process.
void enable_preemption();
/// Makes the calling thread give way to the others a few instructions from now, as `random` says.
/// It does nothing on processors other than x86-64.
void preempt_soon(std::uint64_t random);
void cancel_preemption();

// Each of the two engines defines these.

/// Called before an execution's first step.
void begin_execution();
/// Tell a race detector of the order that the harness gives threads, which it cannot see.
void announce_release(void* address);
void announce_acquire(void* address);

}  // namespace snag::engines
