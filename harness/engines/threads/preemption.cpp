// Preempts uninstrumented code at a chosen instruction, by single-stepping up to it. Otherwise operations
// overlap only when their threads have a core each at the same moment, which a busy machine never gives.
#include <ucontext.h>

#include <csignal>

#include "harness/engines/common/child.hpp"
#include "harness/engines/threads/threads.hpp"

namespace snag::engines {

#ifdef __x86_64__

namespace {

constexpr greg_t trap_flag = 0x100;
constexpr int most_naps = 100;

thread_local volatile int steps_left = 0;

void on_step(int, siginfo_t* signal, void* context) {
  if (signal->si_code != TRAP_TRACE) fail_execution(Failure::crash, "the target crashed with SIGTRAP");
  greg_t* registers = static_cast<ucontext_t*>(context)->uc_mcontext.gregs;
  const auto* next = reinterpret_cast<const unsigned char*>(registers[REG_RIP]);
  // Never step past a system call: it might block this very signal.
  const bool at_system_call = next[0] == 0x0f && next[1] == 0x05;
  const int left = steps_left;
  steps_left = left > 1 && !at_system_call ? left - 1 : 0;
  if (steps_left > 0) return;
  registers[REG_EFL] &= ~trap_flag;
  if (left == 0) return;
  for (int naps = 0; naps < most_naps && current.threads_to_come > 0; ++naps) nap(20'000);
  nap(2'000 + draw() % 40'000);
}

}  // namespace

void enable_preemption() {
  struct sigaction action {};
  action.sa_flags = SA_SIGINFO | SA_ONSTACK;
  action.sa_sigaction = on_step;
  sigaction(SIGTRAP, &action, nullptr);
}

// Not inlined, because pushing the flags would overwrite a caller's red zone.
[[gnu::noinline]] void preempt_soon(std::uint64_t random) {
  steps_left = static_cast<int>(4 + (random >> 8) % (std::uint64_t{16} << random % 5));
  __builtin_ia32_writeeflags_u64(__builtin_ia32_readeflags_u64() | trap_flag);
}

void cancel_preemption() { steps_left = 0; }

#else

void enable_preemption() {}
void preempt_soon(std::uint64_t) {}
void cancel_preemption() {}

#endif

}  // namespace snag::engines
