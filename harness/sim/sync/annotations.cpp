#include "harness/sim/sync/annotations.hpp"

#include "harness/sim/machine.hpp"
#include "harness/sim/sync/internals.hpp"

namespace snag::sim {

// The address is only a name, so it may be that of an object which is gone.
static Tick* clock_named(Execution& execution, Address address) {
  Tick*& clock = execution.annotated_clocks[address];
  return clock ? clock : clock = execution.model.new_clock();
}

void release_through(Thread& thread, Address address) {
  Execution& execution = *thread.execution;
  execution.model.release_to(thread.memory, clock_named(execution, address));
  execution.report_hidden(thread, address, 0, true);
}

void acquire_through(Thread& thread, Address address) {
  Execution& execution = *thread.execution;
  execution.model.acquire_from(thread.memory, clock_named(execution, address));
  execution.report_hidden(thread, address, 0, false);
}

void ignore_accesses(Thread& thread, int change) {
  Execution& execution = *thread.execution;
  execution.ignoring_threads -= thread.ignored_races > 0;
  thread.ignored_races += change;
  execution.ignoring_threads += thread.ignored_races > 0;
  update_plain_countdown(execution);
  if (!execution.scheduler.is_alone()) execution.machine.meet(BlindSpot::annotation);
}

}  // namespace snag::sim
