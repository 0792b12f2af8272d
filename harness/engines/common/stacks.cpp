#include <sys/mman.h>
#include <unwind.h>

#include "harness/engines/common/child.hpp"

extern "C" const char __start_snag_text[], __stop_snag_text[];

namespace snag::engines {
namespace {

// Large, because a traced execution is explained from the handler of the signal that ended it.
constexpr std::size_t signal_stack_bytes = std::size_t{1} << 20;
#ifdef __x86_64__
constexpr int frame_pointer_register = 6;
#else
constexpr int frame_pointer_register = 29;
#endif

}  // namespace

SignalStack::SignalStack()
    : memory_(mmap(nullptr, signal_stack_bytes, PROT_READ | PROT_WRITE,
                   MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0)) {
  const stack_t stack{.ss_sp = memory_, .ss_size = signal_stack_bytes};
  if (memory_ != MAP_FAILED) sigaltstack(&stack, nullptr);
}

SignalStack::~SignalStack() {
  const stack_t none{.ss_flags = SS_DISABLE};
  sigaltstack(&none, nullptr);
  if (memory_ != MAP_FAILED) munmap(memory_, signal_stack_bytes);
}

bool is_runtime_code(std::uintptr_t pc) {
  return pc >= reinterpret_cast<std::uintptr_t>(__start_snag_text) &&
         pc < reinterpret_cast<std::uintptr_t>(__stop_snag_text);
}

std::size_t unwind(std::span<trace::RawFrame> frames) {
  std::span<trace::RawFrame> room = frames;
  _Unwind_Backtrace(
      [](_Unwind_Context* context, void* argument) {
        auto& room = *static_cast<std::span<trace::RawFrame>*>(argument);
        int interrupted = 0;
        const std::uintptr_t next = _Unwind_GetIPInfo(context, &interrupted);
        if (next == 0 || room.empty()) return _URC_END_OF_STACK;
        if (is_runtime_code(next)) return _URC_NO_REASON;
        room.front() = {interrupted ? next : next - 1, _Unwind_GetCFA(context),
                        _Unwind_GetGR(context, frame_pointer_register)};
        room = room.subspan(1);
        return _URC_NO_REASON;
      },
      &room);
  return frames.size() - room.size();
}

}  // namespace snag::engines
