// The state of one execution under Relacy: its threads, its clock and, when it is replayed, its trace.
#pragma once

#include <array>
#include <csetjmp>
#include <map>
#include <utility>
#include <vector>

#include "harness/engines/common/backend.hpp"
#include "harness/engines/relacy/layout.hpp"

namespace snag::engines::bridge {

struct Thread {
  using Destructor = void (*)(void*);

  int number = 0;  ///< 0 is "main".
  int slot = 0;
  void* (*function)(void*) = nullptr;
  void* argument = nullptr;
  void* result = nullptr;
  machine::Joinable* joinable = nullptr;
  std::jmp_buf exit_point{};
  std::vector<std::pair<Destructor, void*>> destructors;
  std::map<unsigned, void*> specifics;

  int index = 0;       ///< For snag::thread_index().
  int operation = -1;  ///< The record that it is running.
  int ignored_accesses = 0;
  const void* special_access = nullptr;  ///< As in the simulator's threads.
  Address handle = 0;                    ///< Its pthread_t.
  bool is_joined = false, is_detached = false;
  bool finished = false;
  bool preemptible = false;  ///< It could go on, and has not offered to stop.
  bool blocked = false;
  bool failed_spuriously = false;
  trace::Wait wait;                     ///< What it would wait for, were it to block now.
  std::uint64_t last_full_fence = 0;    ///< As a step.
  std::uint64_t changes_seen = 0;       ///< Execution::changes when `reads` was begun.
  std::vector<Address> reads;           ///< Since then: each is an address mixed with a call site.
  int error = 0;                        ///< Its errno,
  std::array<Address, 2> exceptions{};  ///< and the exceptions that it is handling.

  [[nodiscard]] bool holds_handle() const { return !is_joined && !(is_detached && finished); }
};

struct Execution {
  const Job* job = nullptr;
  std::uint64_t seed = 0;
  int thread_count = 0;
  std::array<Thread, machine::max_threads> threads;
  std::uint64_t steps = 0;
  std::uint64_t changes = 0;  ///< Steps that changed something. Without one, threads are only spinning.
  std::uint64_t step_of_last_change = 0;
  bool had_full_fence = false;
  std::int64_t nanoseconds = 0;  ///< Virtual time.
  int preemptions = 0, stale_reads = 0;
  std::vector<Thread::Destructor> key_destructors;
  std::vector<Range> benign;  ///< Annotated as racing on purpose.
  std::vector<Address> robust_mutexes;
  trace::Trace trace;

  [[nodiscard]] bool tracing() const { return job->tracing; }
  void note_change() {
    ++changes;
    step_of_last_change = steps;
  }
};
extern Execution execution;
/// What static initialisers have annotated.
std::vector<Range>& lasting_benign();

/// Once in a process, on the thread that will run the executions.
void prepare_threads();
void begin_threads();
/// Makes the real thread's thread-locals as new, for code that runs outside an execution.
void reset_real_thread_locals();
/// Points the thread pointer at the real thread again, if it is not.
void leave_target();
/// The real thread's errno, which is the one that the C library sets.
int* error_number();

Thread& self();
Thread& spawn(void* (*function)(void*), void* argument);
void join(Thread& thread);
/// Runs the calling thread's function, as the target, and then its destructors.
void run_thread(Thread& thread);

/// For a thread that ends.
void abandon_robust_mutexes();

/// Gives the last traced write its value, which is known only once the target has made it.
void complete_trace();

/// A visit from the target to the bridge. Other threads may run during it.
class Visit {
 public:
  Visit() {
    leave_target();
    if (execution.tracing()) complete_trace();
  }
  Visit(const Visit&) = delete;
  Visit& operator=(const Visit&) = delete;
  ~Visit();
};

/// Counts a step, and ends an execution that has taken too many.
void count_step();
/// Lets Relacy pick the next thread.
void schedule();
void yield();
/// As schedule(), but it yields if this thread has read here before and nothing has changed since.
/// Relacy's tree searches need that to get out of a spin. Returns whether it had.
bool schedule_read(Address address, Address pc);
/// Comes before a primitive of Relacy's own, which schedules and may block.
void approach(const char* name, Address address, int holder = -1);

/// Adds the event to the trace, if there is one, with the caller's thread and stack. Returns its index, or
/// -1.
int record(trace::Event event);
void record_sync(const char* name, Address address, bool succeeded = true);

}  // namespace snag::engines::bridge
