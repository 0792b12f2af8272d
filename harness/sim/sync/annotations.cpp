#include "harness/sim/sync/annotations.hpp"

#include "harness/sim/sync/internals.hpp"

namespace snag::sim {

void release_through(Thread& thread, Address address) {
  Execution& execution = *thread.execution;
  if (execution.heap.is_freed(address)) return;
  execution.model.release_to(thread.memory, primitive_at(thread, address).clock);
  execution.report_hidden(thread, address, 0, true);
}

void acquire_through(Thread& thread, Address address) {
  Execution& execution = *thread.execution;
  if (execution.heap.is_freed(address)) return;
  execution.model.acquire_from(thread.memory, primitive_at(thread, address).clock);
  execution.report_hidden(thread, address, 0, false);
}

}  // namespace snag::sim
