#include "harness/sim/sync/process_barrier.hpp"

#include "harness/sim/execution.hpp"

namespace snag::sim {

// The other threads have only compiler barriers, which leave no trace. So each is taken to be reached just
// after its last step: all before that happens before what any thread does next.
void fence_every_thread(Thread& thread, Site site) {
  Execution& execution = *thread.execution;
  MemoryModel& model = execution.model;
  execution.scheduler.step(thread, {Step::Kind::fence, Order::seq_cst, 0, site, address_of(&model)});
  Tick* all = model.new_clock();
  for (Thread& other : execution.scheduler.threads()) {
    if (other.joined) continue;
    model.join_until(all, other.memory, other.memory.now() - (&other == &thread ? 0 : 1));
    model.fence(other.memory, Order::seq_cst);
    execution.report_hidden(thread, anything_shared, other.step, false);
  }
  for (Thread& other : execution.scheduler.threads()) {
    if (other.state == Thread::State::finished) continue;
    model.acquire_from(other.memory, all);
    model.fence(other.memory, Order::seq_cst);
  }
  execution.pool.give_back(all, model.clocks().clock_bytes());
  execution.report(thread, [] { return trace::Event{.kind = trace::Kind::sync, .name = "membarrier"}; });
}

}  // namespace snag::sim
