#include "harness/platform/system_call_trap.hpp"

#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sys/prctl.h>
#include <ucontext.h>

#include <csignal>
#include <cstddef>
#include <vector>

#include "harness/platform/cpu.hpp"

namespace snag {
namespace {

constexpr int dispatched_to_user = 2;  // SYS_USER_DISPATCH, which clashes with the C library's headers.
constexpr greg_t system_call_length = 2;

SystemCallHandler trap_handler = nullptr;
SystemCallWatcher volatile present_watcher = nullptr;
/// The kernel reads it at each call.
volatile char dispatch_selector = SYSCALL_DISPATCH_FILTER_ALLOW;

void on_trap(int, siginfo_t* info, void* context) {
  greg_t* registers = static_cast<ucontext_t*>(context)->uc_mcontext.gregs;
  const SystemCallArguments arguments{registers[REG_RDI], registers[REG_RSI], registers[REG_RDX],
                                      registers[REG_R10], registers[REG_R8],  registers[REG_R9]};
  if (info->si_code != dispatched_to_user) {
    registers[REG_RAX] = trap_handler(info->si_syscall, arguments);
    return;
  }
  const SystemCallWatcher watcher = present_watcher;
  watch_system_calls(nullptr);
  if (watcher(info->si_syscall, arguments)) {
    registers[REG_RAX] = cpu::system_call(info->si_syscall, arguments);
    watch_system_calls(watcher);
  } else {
    registers[REG_RAX] = info->si_syscall;
    registers[REG_RIP] -= system_call_length;
  }
}

/// Returns the code by which handlers return, or 0.
Address handle_traps() {
  struct sigaction action {};
  action.sa_sigaction = on_trap;
  action.sa_flags = SA_SIGINFO | SA_NODEFER | SA_ONSTACK;
  if (sigaction(SIGSYS, &action, nullptr) != 0 || sigaction(SIGSYS, nullptr, &action) != 0) return 0;
  return reinterpret_cast<Address>(action.sa_restorer);
}

/// A filter compares 32 bits at a time, so `code` must not cross a multiple of 4 GiB.
bool add_filter(std::span<const long> numbers, Range code) {
  constexpr std::uint32_t low = offsetof(seccomp_data, instruction_pointer), high = low + 4;
  std::vector<sock_filter> program;
  const auto load = [&](std::uint32_t offset) {
    program.push_back(BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offset));
  };
  const auto answer_if = [&](std::uint16_t test, std::uint32_t value, bool holds, std::uint32_t answer) {
    program.push_back({static_cast<std::uint16_t>(BPF_JMP | test | BPF_K), !holds, holds, value});
    program.push_back(BPF_STMT(BPF_RET | BPF_K, answer));
  };
  // The number comes first: the kernel then knows for good that all other calls are allowed, and skips the
  // filter.
  load(offsetof(seccomp_data, nr));
  for (std::size_t i = 0; i < numbers.size(); ++i)
    program.push_back({BPF_JMP | BPF_JEQ | BPF_K, static_cast<std::uint8_t>(numbers.size() - i), 0,
                       static_cast<std::uint32_t>(numbers[i])});
  program.push_back(BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW));
  load(high);
  answer_if(BPF_JEQ, code.begin >> 32, false, SECCOMP_RET_ALLOW);
  load(low);
  answer_if(BPF_JGE, static_cast<std::uint32_t>(code.begin), false, SECCOMP_RET_ALLOW);
  answer_if(BPF_JGT, static_cast<std::uint32_t>(code.end - 1), true, SECCOMP_RET_ALLOW);
  program.push_back(BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_TRAP));
  const sock_fprog filter{static_cast<unsigned short>(program.size()), program.data()};
  return prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &filter) == 0;
}

}  // namespace

bool trap_system_calls(std::span<const long> numbers, Range code, SystemCallHandler handler) {
  trap_handler = handler;
  if (handle_traps() == 0 || prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) != 0) return false;
  const Address boundary = (code.end - 1) >> 32 << 32;
  if (boundary <= code.begin) return add_filter(numbers, code);
  return add_filter(numbers, {code.begin, boundary}) && add_filter(numbers, {boundary, code.end});
}

bool can_watch_system_calls() {
  static const bool can = [] {
    // A handler's return is a call too, and must get through.
    constexpr unsigned long restorer_length = 16;
    const Address restorer = handle_traps();
    return restorer != 0 && prctl(PR_SET_SYSCALL_USER_DISPATCH, PR_SYS_DISPATCH_ON, restorer, restorer_length,
                                  &dispatch_selector) == 0;
  }();
  return can;
}

// A signal may come between the two stores, so the selector blocks only while there is a watcher.
void watch_system_calls(SystemCallWatcher watcher) {
  dispatch_selector = SYSCALL_DISPATCH_FILTER_ALLOW;
  present_watcher = watcher;
  if (watcher) dispatch_selector = SYSCALL_DISPATCH_FILTER_BLOCK;
}

SystemCallWatcher system_call_watcher() { return present_watcher; }

}  // namespace snag
