#include "harness/sim/sync/barrier.hpp"

#include "harness/sim/sync/internals.hpp"

namespace snag::sim {

bool wait_at_barrier(const Use& use, unsigned parties) {
  Execution& execution = use.execution();
  Primitive& barrier = take_turn(use);
  execution.model.release_to(use.thread.memory, barrier.clock);
  report_sync(use, "arrive_and_wait", true, note_attempt(use, Effect::stores, barrier.round));
  if (static_cast<unsigned>(++barrier.count) < parties) {
    // This round's clock: a fast thread may arrive for the next before this one wakes.
    const Tick* clock = barrier.clock;
    const std::uint32_t round = barrier.round;
    do {
      execution.scheduler.block(use.thread, {"arrive_and_wait", use.address});
    } while (use.thread.interruption != Interruption::none &&
             primitive_at(use.thread, use.address).round == round);
    execution.model.acquire_from(use.thread.memory, clock);
    return false;
  }
  execution.model.acquire_from(use.thread.memory, barrier.clock);
  barrier.clock = execution.model.new_clock();
  barrier.count = 0;
  ++barrier.round;
  execution.scheduler.wake(use.address);
  return true;
}

}  // namespace snag::sim
