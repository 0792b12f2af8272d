#include "harness/sim/sync/internals.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cerrno>

#include "harness/sim/memory/accesses.hpp"

namespace snag::sim {

using trace::Event;
using trace::Kind;

Primitive& primitive_at(Thread& thread, Address address) {
  Execution& execution = *thread.execution;
  Cell& cell = live_cell(execution, thread, address, 1, false);
  for (Pool::Handle handle = cell.primitives; handle != 0;) {
    auto& primitive = *execution.pool.get<Primitive>(handle);
    if (primitive.address == address) return primitive;
    handle = primitive.next;
  }
  auto* primitive = new (execution.pool.take(sizeof(Primitive))) Primitive{address, cell.primitives};
  primitive->clock = execution.model.new_clock();
  cell.primitives = execution.pool.handle(primitive);
  return *primitive;
}

Primitive& touch_primitive(Use use) {
  Execution& execution = use.execution();
  probe(use.address);  // A null one should crash.
  if (!execution.scheduler.is_alone()) access_within_cell(use.thread, use.address, 1, false, use.site);
  return primitive_at(use.thread, use.address);
}

Primitive& take_turn(Use use) {
  Execution& execution = use.execution();
  execution.scheduler.step(use.thread, Step::on_primitive(use.address, use.site));
  return touch_primitive(use);
}

void report_sync(Use use, const char* name, bool succeeded, bool repeat) {
  Execution& execution = use.execution();
  execution.report(use.thread, [&] {
    return Event{
        .kind = Kind::sync, .name = name, .address = use.address, .succeeded = succeeded, .repeat = repeat};
  });
}

bool note_attempt(Use use, Effect effect, std::uint64_t value) {
  Execution& execution = use.execution();
  execution.hooks.caller.stack_pointer = 0;
  return execution.spins.note(use.thread, execution.spins.visit(use.thread, use.site, use.address, 0), value,
                              effect);
}

int refusal(Nanoseconds deadline) { return deadline == no_waiting ? EBUSY : ETIMEDOUT; }

void wake_waiters(Use use, const Primitive& primitive) {
  Execution& execution = use.execution();
  if (primitive.waiters > 0) execution.scheduler.wake(primitive.address);
}

bool wakes_spuriously(Use use) {
  Execution& execution = use.execution();
  if (!execution.scheduler.is_spurious(use.thread, Choice::wake_up)) return false;
  execution.scheduler.step(use.thread);
  execution.report(use.thread, [&] {
    return Event{.kind = Kind::wake, .name = "woken spuriously", .address = use.address, .spurious = true};
  });
  return true;
}

void release_exclusive(Use use, Primitive& lock) {
  Execution& execution = use.execution();
  lock.owner = -1;
  lock.count = 0;
  --execution.held_locks;
  execution.model.release_to(use.thread.memory, lock.clock);
  wake_waiters(use, lock);
  report_sync(use, "unlock", true, note_attempt(use, Effect::stores));
}

void destroy_primitive(Use use, const char* what) {
  Execution& execution = use.execution();
  const Primitive& primitive = primitive_at(use.thread, use.address);
  const bool is_waited_for = std::ranges::any_of(execution.scheduler.threads(), [&](const Thread& thread) {
    return thread.state == Thread::State::blocked && thread.wait.address == use.address;
  });
  if (primitive.owner >= 0 || is_waited_for) {
    execution.fail(Failure::misuse,
                   fmt::format("{} destroys the {} {{}} while it is {}", thread_name(use.thread.id), what,
                               is_waited_for ? "waited for" : "held"),
                   use.address);
  }
}

}  // namespace snag::sim
