// Signal handlers, masks, and the ways to send a signal and to wait for one.
#include "harness/sim/io/signals.hpp"

#include <pthread.h>
#include <unistd.h>

#include <csetjmp>
#include <cstring>

#include "harness/engines/sim/hooks/cancellation.hpp"
#include "harness/engines/sim/hooks/hook.hpp"
#include "harness/engines/sim/signals.hpp"
#include "harness/platform/posix.hpp"
#include "harness/worker/frameworks/framework.hpp"

namespace snag::sim {
namespace {

SignalSet set_in(const sigset_t& given) {
  SignalSet set = 0;
  std::memcpy(&set, &given, sizeof set);
  return set;
}

void put_set(SignalSet set, sigset_t& into) {
  sigemptyset(&into);
  std::memcpy(&into, &set, sizeof set);
}

SignalSet blocked_signals() { return execution.process.settings_of(current->id).blocked; }

/// A handler of the program's own may recover from a fault. A framework's or a library's would only hide the
/// crash from the simulator.
bool may_handle_faults(const void* caller) {
  return !linked_framework() && is_in_program(address_of(caller));
}

int change_action(int signal, const struct sigaction* action, struct sigaction* old, const void* caller) {
  if (!is_signal(signal) || (action && (signal == SIGKILL || signal == SIGSTOP))) return errno = EINVAL, -1;
  const struct sigaction before = action_for(execution.process, signal);
  const bool is_fault = signal == SIGSEGV || signal == SIGBUS || signal == SIGFPE || signal == SIGABRT;
  if (action && is_fault && linked_framework()) action = nullptr;
  if (action) set_action(execution.process, signal, *action);
  if (action && is_fault && may_handle_faults(caller)) handle_fault_by(signal, *action);
  if (old) *old = before;
  return 0;
}

int send_to_thread(pthread_t handle, SentSignal signal, Site site) {
  if (signal.number != 0 && !is_signal(signal.number)) return EINVAL;
  Thread* receiver = thread_with(handle);
  if (!receiver) execution.fail(Failure::misuse, thread_name(current->id) + " signals a thread that is gone");
  if (signal.number != 0) send_signal(*current, receiver, signal, site);
  return 0;
}

int send_to_process(SentSignal signal, Site site) {
  if (signal.number != 0 && !is_signal(signal.number)) return errno = EINVAL, -1;
  if (signal.number != 0) send_signal(*current, nullptr, signal, site);
  return 0;
}

int wait_for(const sigset_t& wanted, siginfo_t* information, Nanoseconds deadline, Site site) {
  const std::optional<SentSignal> signal =
      as_cancellation_point([&] { return await_signal(*current, set_in(wanted), deadline, site); });
  if (!signal) return errno = current->interruption == Interruption::none ? EAGAIN : EINTR, -1;
  if (!information) return signal->number;
  *information = {};
  information->si_code = signal->code;
  information->si_pid = getpid();
  information->si_value = signal->value;
  return information->si_signo = signal->number;
}

int suspend(SignalSet blocked, const char* name, Site site) {
  as_cancellation_point([&] { return suspend_until_signal(*current, blocked, name, site), 0; });
  return errno = EINTR, -1;
}

/// The kernel fills only the first word of a jump buffer's mask, and the C library a few more.
unsigned long& mask_in(__jmp_buf_tag* buffer) { return *(std::end(buffer->__saved_mask.__val) - 1); }

}  // namespace

extern "C" {

int __wrap_pthread_sigmask(int how, const sigset_t* given, sigset_t* old) {
  if (!current) return pthread_sigmask(how, given, old);
  if (given && how != SIG_BLOCK && how != SIG_UNBLOCK && how != SIG_SETMASK) return EINVAL;
  const SignalSet before = blocked_signals(), named = given ? set_in(*given) : 0;
  if (old) put_set(before, *old);
  if (given)
    set_signal_mask(*current, how == SIG_BLOCK     ? before | named
                              : how == SIG_UNBLOCK ? before & ~named
                                                   : named);
  return 0;
}
int __wrap_sigprocmask(int how, const sigset_t* given, sigset_t* old) {
  return static_cast<int>(with_errno(-__wrap_pthread_sigmask(how, given, old)));
}
int __wrap_sigpending(sigset_t* pending) {
  if (!current) return sigpending(pending);
  execution.scheduler.yield(*current, SNAG_SITE);
  return put_set(pending_signals(*current), *pending), 0;
}

int __wrap_sigaction(int signal, const struct sigaction* action, struct sigaction* old) {
  return current ? change_action(signal, action, old, SNAG_CALLER) : sigaction(signal, action, old);
}
#define SNAG_SIGNAL_HOOK(name, flags)                                                         \
  sighandler_t __wrap_##name(int number, sighandler_t handler) {                              \
    if (!current) return name(number, handler);                                               \
    struct sigaction action {};                                                               \
    action.sa_handler = handler;                                                              \
    action.sa_flags = static_cast<int>(flags);                                                \
    struct sigaction old {};                                                                  \
    return change_action(number, &action, &old, SNAG_CALLER) == 0 ? old.sa_handler : SIG_ERR; \
  }
SNAG_SIGNAL_HOOK(signal, SA_RESTART)
SNAG_SIGNAL_HOOK(__sysv_signal, SA_RESETHAND | SA_NODEFER)  // What strict ISO C gets.

// The simulator's own handlers need theirs, and a virtual signal needs none.
int __wrap_sigaltstack(const stack_t* stack, stack_t* old) {
  if (!current) return sigaltstack(stack, old);
  if (old) *old = {.ss_flags = SS_DISABLE};
  return 0;
}

int __wrap_pthread_kill(pthread_t handle, int signal) {
  return current ? send_to_thread(handle, {signal, SI_TKILL, {}}, SNAG_SITE) : pthread_kill(handle, signal);
}
int __wrap_pthread_sigqueue(pthread_t handle, int signal, sigval value) {
  return current ? send_to_thread(handle, {signal, SI_QUEUE, value}, SNAG_SITE)
                 : pthread_sigqueue(handle, signal, value);
}
int __wrap_sigqueue(pid_t process, int signal, sigval value) {
  return current && process == getpid() ? send_to_process({signal, SI_QUEUE, value}, SNAG_SITE)
                                        : sigqueue(process, signal, value);
}
int __wrap_sigtimedwait(const sigset_t* wanted, siginfo_t* information, const timespec* duration) {
  return current ? wait_for(*wanted, information, deadline_after(duration), SNAG_SITE)
                 : sigtimedwait(wanted, information, duration);
}
int __wrap_sigwaitinfo(const sigset_t* wanted, siginfo_t* information) {
  return current ? wait_for(*wanted, information, no_deadline, SNAG_SITE) : sigwaitinfo(wanted, information);
}
int __wrap_sigwait(const sigset_t* wanted, int* signal) {
  if (!current) return sigwait(wanted, signal);
  int taken = -1;
  while (taken < 0) taken = wait_for(*wanted, nullptr, no_deadline, SNAG_SITE);
  return *signal = taken, 0;
}
int __wrap_sigsuspend(const sigset_t* blocked) {
  return current ? suspend(set_in(*blocked), "sigsuspend", SNAG_SITE) : sigsuspend(blocked);
}

// Weak rather than wrapped, since a program may use these names for its own.
[[gnu::weak]] int pause() {
  return current ? suspend(blocked_signals(), "pause", SNAG_SITE) : SNAG_REAL(pause)();
}
[[gnu::weak]] int raise(int signal) noexcept {
  if (!current || is_runtime_code(address_of(SNAG_CALLER))) return SNAG_REAL(raise)(signal);
  return static_cast<int>(with_errno(-send_to_thread(current->handle, {signal, SI_TKILL, {}}, SNAG_SITE)));
}
[[gnu::weak]] int kill(pid_t process, int signal) noexcept {
  return current && process == getpid() ? send_to_process({signal, SI_USER, {}}, SNAG_SITE)
                                        : SNAG_REAL(kill)(process, signal);
}
[[gnu::weak]] int tgkill(pid_t process, pid_t thread, int signal) {
  if (!current || process != getpid()) return SNAG_REAL(tgkill)(process, thread, signal);
  for (const Thread& it : execution.scheduler.threads()) {
    if (it.state != Thread::State::finished &&
        posix::thread_id(it.id, execution.shows_process_id.value_or(false)) == thread)
      return static_cast<int>(with_errno(-send_to_thread(it.handle, {signal, SI_TKILL, {}}, SNAG_SITE)));
  }
  return errno = ESRCH, -1;
}

[[gnu::used]] void snag_save_signal_mask(__jmp_buf_tag* buffer) {
  if (current) mask_in(buffer) = blocked_signals();
}
[[noreturn]] void __wrap_siglongjmp(__jmp_buf_tag* buffer, int value) {
  if (current && buffer->__mask_was_saved) set_signal_mask(*current, mask_in(buffer));
  siglongjmp(buffer, value);
}
[[noreturn, gnu::alias("__wrap_siglongjmp")]] void __wrap_longjmp(__jmp_buf_tag*, int);
}

// It returns twice, so it must leave no frame of its own.
asm(R"(
.pushsection .text
.globl __wrap___sigsetjmp
.type __wrap___sigsetjmp, @function
__wrap___sigsetjmp:
  test %esi, %esi
  jz 1f
  push %rdi
  call snag_save_signal_mask
  pop %rdi
  mov $1, %esi
1:jmp *__sigsetjmp@GOTPCREL(%rip)
.popsection
)");

}  // namespace snag::sim
