#include "harness/sim/machine.hpp"

#include <unwind.h>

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

Machine machine;

trace::Stack capture_stack() {
  const Unwatched unwatched;
  trace::Stack stack;
  _Unwind_Backtrace(add_frame, &stack);
  return stack;
}

std::string thread_name(int id) { return id == 0 ? "main" : std::to_string(id).insert(0, 1, 'T'); }

void end_execution(Ending ending) {
  machine.outcome.ending = ending;
  machine.fibers.leave();
}

void fail(Failure kind, std::string_view message, Address address) {
  Outcome& outcome = machine.outcome;
  outcome.ending = Ending::failed;
  outcome.kind = kind;
  outcome.message = message;
  outcome.address = address;
  if (current) outcome.thread = current->id;
  if (machine.traps) cpu::breakpoint();
  outcome.stack = capture_stack();
  end_execution(Ending::failed);
}

void give_up(std::string_view reason) {
  machine.outcome.message = reason;
  end_execution(Ending::unknown);
}

}  // namespace snag::sim
