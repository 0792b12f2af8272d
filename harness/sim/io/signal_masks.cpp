#include "harness/sim/io/signal_masks.hpp"

#include <algorithm>
#include <array>
#include <cerrno>

#include "harness/sim/execution.hpp"

namespace snag::sim {
namespace {

/// The simulator must hear of crashes and hangs, so these are blocked only on paper.
constexpr std::array own_signals{SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT, SIGTRAP, SIGVTALRM, SIGSYS};

void set_member(sigset_t& set, int signal, bool is_member) {
  (is_member ? sigaddset : sigdelset)(&set, signal);
}

}  // namespace

bool is_simulators_signal(int signal) { return std::ranges::count(own_signals, signal) > 0; }

int change_signal_mask(Thread& thread, int how, const sigset_t* given, sigset_t* old) {
  Execution& execution = *thread.execution;
  if (given && how != SIG_BLOCK && how != SIG_UNBLOCK && how != SIG_SETMASK) return EINVAL;
  sigset_t mask = execution.process.settings_of(thread.id).blocked, real;
  // siglongjmp changes the real mask with no hook.
  if (std::exchange(execution.signal_mask_owner, thread.id) == thread.id) {
    pthread_sigmask(SIG_BLOCK, nullptr, &real);
    for (const int signal : own_signals) set_member(real, signal, sigismember(&mask, signal) == 1);
    mask = real;
  }
  const sigset_t before = mask;
  for (int signal = 1; given && signal < NSIG; ++signal) {
    const bool is_named = sigismember(given, signal) == 1;
    if (is_named || how == SIG_SETMASK) set_member(mask, signal, is_named && how != SIG_UNBLOCK);
  }
  if (old) *old = before;
  real = execution.process.settings_of(thread.id).blocked = mask;
  for (const int signal : own_signals) sigdelset(&real, signal);
  return pthread_sigmask(SIG_SETMASK, &real, nullptr);
}

void take_own_signal_mask(Thread& thread) {
  Execution& execution = *thread.execution;
  if (execution.signal_mask_owner >= 0) change_signal_mask(thread, SIG_BLOCK, nullptr, nullptr);
}

void reset_signal_mask() {
  sigset_t none, blocked;
  sigemptyset(&none);
  pthread_sigmask(SIG_BLOCK, nullptr, &blocked);
  const timespec no_time{};
  while (sigtimedwait(&blocked, nullptr, &no_time) > 0) {
  }
  pthread_sigmask(SIG_SETMASK, &none, nullptr);
}

}  // namespace snag::sim
