#include "harness/sim/sync/internals.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cerrno>

#include "harness/platform/image.hpp"
#include "harness/sim/memory/accesses.hpp"

namespace snag::sim {

using trace::Event;
using trace::Kind;

Primitive& find_primitive(Thread& thread, Address address) {
  Execution& execution = *thread.execution;
  Cell& cell = live_cell(execution, thread, address, 1, false);
  for (Pool::Handle handle = cell.primitives(); handle != 0;) {
    auto& primitive = *execution.pool.get<Primitive>(handle);
    if (primitive.address == address) return primitive;
    handle = primitive.next;
  }
  auto* primitive = new (execution.pool.take(sizeof(Primitive))) Primitive{address, cell.primitives()};
  primitive->clock = execution.model.new_clock();
  execution.shadow.attach(cell, byte_mask(address, 1));
  cell.links.primitives = execution.pool.handle(primitive);
  return *primitive;
}

void on_use_after_destruction(const Use& use) {
  Execution& execution = use.execution();
  live_cell(execution, use.thread, use.address, 1, false);  // It may have been freed too.
  execution.outcome.message = thread_name(use.thread.id) + " uses {}, which has been destroyed";
  execution.fail(Failure::misuse, execution.outcome.message, use.address);
}

int refusal(Nanoseconds deadline) { return deadline == no_waiting ? EBUSY : ETIMEDOUT; }

bool wakes_spuriously(const Use& use) {
  Execution& execution = use.execution();
  if (!execution.scheduler.is_spurious(use.thread, Choice::wake_up)) return false;
  execution.scheduler.step(use.thread);
  execution.report(use.thread, [&] {
    return Event{.kind = Kind::wake, .name = "woken spuriously", .address = use.address, .spurious = true};
  });
  return true;
}

static void change_life(const Use& use, const char* what, std::string_view name) {
  Execution& execution = use.execution();
  const bool destroys = name == trace::destroying;
  const bool is_waited_for = std::ranges::any_of(execution.scheduler.threads(), [&](const Thread& thread) {
    return thread.state == Thread::State::blocked && thread.wait.address == use.address;
  });
  const auto is_held = [](const Primitive& it) { return it.owner >= 0 || (it.holds && it.count > 0); };
  if (is_waited_for || (destroys && is_held(primitive_at(use.thread, use.address)))) {
    execution.outcome.message =
        fmt::format("{} {} the {} {{}} while it is {}", thread_name(use.thread.id),
                    destroys ? "destroys" : "initialises", what, is_waited_for ? "waited for" : "held");
    execution.fail(Failure::misuse, execution.outcome.message, use.address);
  }
  if (destroys && posix::is_destroyed(use.address)) on_use_after_destruction(use);
  if (execution.observer && execution.observer->wants_plain_accesses() && !execution.scheduler.is_alone())
    report_sync(use, name.data());
  access_range(use.thread, {use.address, use.address + sizeof posix::destroyed_mark}, true, use.site);
}

void initialise_primitive(const Use& use, const char* what) { change_life(use, what, trace::initialising); }

void destroy_primitive(const Use& use, const char* what) {
  change_life(use, what, trace::destroying);
  if (is_targets_memory(use.address)) at<std::uint32_t>(use.address) = posix::destroyed_mark;
}

}  // namespace snag::sim
