#include "harness/sim/sync/once.hpp"

#include "harness/sim/memory/atomics.hpp"
#include "harness/sim/sync/internals.hpp"

namespace snag::sim {

bool begin_once(const Use& use, std::uint8_t& done) {
  Execution& execution = use.execution();
  Thread& thread = use.thread;
  execution.scheduler.step(thread, Step::on_primitive(use.address, use.site));
  Primitive& once = primitive_at(thread, use.address);
  for (; once.owner >= 0; --once.waiters) {
    ++once.waiters;
    execution.scheduler.block(thread, {"initialise", use.address, no_deadline, &once.owner});
  }
  execution.model.acquire_from(thread.memory, once.clock);
  if (done) {
    execution.report_hidden(thread, use.address, 1, false);
    return false;
  }
  once.owner = thread.id;
  ++execution.held_locks;
  ++thread.effects;
  report_sync(use, "initialise");
  return true;
}

void end_once(const Use& use, std::uint8_t& done, bool succeeded) {
  Execution& execution = use.execution();
  // Compiled code tests a static's guard by an atomic load, so this must be a store that it can read.
  AtomicStep(execution, use.thread, Scalar<std::uint8_t>{address_of(&done)}, use.site, Step::Kind::store,
             Order::release, 0)
      .store(succeeded, Order::release);
  Primitive& once = primitive_at(use.thread, use.address);
  once.owner = -1;
  --execution.held_locks;
  execution.model.release_to(use.thread.memory, once.clock);
  execution.report_hidden(use.thread, use.address, 0, true);
  wake_waiters(use, once);
}

}  // namespace snag::sim
