#include "harness/sim/execution.hpp"

#include <unwind.h>

#include "harness/sim/machine.hpp"
#include "harness/sim/memory/accesses.hpp"

namespace snag::sim {
namespace {

_Unwind_Reason_Code add_frame(_Unwind_Context* context, void* data) {
  constexpr std::size_t deepest = 64;
  auto& stack = *static_cast<trace::Stack*>(data);
  int is_exact = 0;
  const Address pc = _Unwind_GetIPInfo(context, &is_exact);
  if (is_exact) stack.clear();  // What came before is a signal's handler.
  if (pc != 0 && !is_runtime_code(pc)) {
    stack.push_back({is_exact ? pc : pc - 1, _Unwind_GetCFA(context),
                     _Unwind_GetGR(context, cpu::frame_pointer_register)});
  }
  return stack.size() < deepest ? _URC_NO_REASON : _URC_END_OF_STACK;
}

}  // namespace

Execution::Execution(Machine& machine, const Settings& settings, Strategy& strategy, Observer* observer)
    : sequential(settings.options.sequential_memory),
      keeps_stores(settings.stale_reads && !sequential && !settings.looping),
      is_x86(settings.options.x86_memory && !sequential),
      has_rare_rules(is_x86 || settings.options.uninitialised || machine.needs_rare_rules),
      has_chosen_orders(!settings.options.orders.empty()),
      observer(observer),
      settings(settings),
      machine(machine),
      hooks(machine.hooks),
      heap(machine.heap),
      threads(machine.threads.data()),
      pool(machine.pool_memory),
      shadow(machine.shadow_memory, pool),
      model(pool, machine.clock_width),
      scheduler(*this, strategy),
      spins(*this),
      time(*this),
      limits(*this) {
  if (!machine.start().process.is_empty()) process = machine.start().process;
  if (settings.options.uninitialised) initialised = std::make_unique<InitialisedBytes>();
  if (is_x86) model.start_draining();
  if (settings.reorders_seq_cst && keeps_stores && !is_x86) {
    seq_cst_order = std::make_unique<SeqCstOrder>(model);
    has_rare_rules = true;
  }
  reset_plain_countdown(*this);
  scheduler.plan_next_check();
}

// Nothing that comes later can then be ordered before anything so far, so no cycle can span the change.
void Execution::stop_reordering() {
  if (!seq_cst_order) return;
  seq_cst_order.reset();
  has_stopped_reordering = true;
  for (Thread& thread : scheduler.threads()) {
    for (const Thread& other : scheduler.threads()) model.catch_up_with(thread.memory, other.memory);
  }
}

trace::Stack Execution::capture_stack() {
  const Unwatched unwatched(hooks);
  trace::Stack stack;
  _Unwind_Backtrace(add_frame, &stack);
  return stack;
}

void Execution::end(Ending ending) {
  loan.repay();
  outcome.ending = ending;
  hooks.current = nullptr;
  if (observer) observer->on_end();
  machine.fibers.leave();
}

void Execution::fail(Failure kind, std::string_view message, Address address) {
  outcome.ending = Ending::failed;
  outcome.kind = kind;
  outcome.message = message;
  outcome.address = address;
  if (hooks.current) outcome.thread = hooks.current->id;
  if (machine.traps) cpu::breakpoint();
  outcome.stack = capture_stack();
  end(Ending::failed);
}

void Execution::give_up(std::string_view reason) {
  outcome.message = reason;
  end(Ending::unknown);
}

}  // namespace snag::sim
