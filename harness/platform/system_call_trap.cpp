#include "harness/platform/system_call_trap.hpp"

#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sys/prctl.h>
#include <ucontext.h>

#include <csignal>
#include <cstddef>
#include <vector>

namespace snag {
namespace {

SystemCallHandler trap_handler = nullptr;

void on_trap(int, siginfo_t* info, void* context) {
  greg_t* registers = static_cast<ucontext_t*>(context)->uc_mcontext.gregs;
  registers[REG_RAX] =
      trap_handler(info->si_syscall, {registers[REG_RDI], registers[REG_RSI], registers[REG_RDX],
                                      registers[REG_R10], registers[REG_R8], registers[REG_R9]});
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
  struct sigaction action {};
  action.sa_sigaction = on_trap;
  action.sa_flags = SA_SIGINFO | SA_NODEFER;
  if (sigaction(SIGSYS, &action, nullptr) != 0 || prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) != 0) return false;
  const Address boundary = (code.end - 1) >> 32 << 32;
  if (boundary <= code.begin) return add_filter(numbers, code);
  return add_filter(numbers, {code.begin, boundary}) && add_filter(numbers, {boundary, code.end});
}

}  // namespace snag
