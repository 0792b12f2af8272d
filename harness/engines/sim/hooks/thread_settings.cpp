// What the kernel or the C library would keep for each thread. All fibers share one real thread.
#include <pthread.h>

#include <cerrno>
#include <clocale>
#include <csignal>
#include <cstring>

#include "harness/engines/sim/hooks/hook.hpp"
#include "harness/sim/io/signal_masks.hpp"
#include "harness/worker/frameworks/framework.hpp"

namespace snag::sim {

static void before_signal() {
  if (current) take_own_signal_mask(*current);
}

extern "C" {

int __wrap_pthread_sigmask(int how, const sigset_t* given, sigset_t* old) {
  return current ? change_signal_mask(*current, how, given, old) : pthread_sigmask(how, given, old);
}
int __wrap_sigprocmask(int how, const sigset_t* given, sigset_t* old) {
  const int error = __wrap_pthread_sigmask(how, given, old);
  return error == 0 ? 0 : (errno = error, -1);
}

// A test framework would take over the signals by which the simulator learns of a crash.
int __wrap_sigaction(int signal, const struct sigaction* action, struct sigaction* old) {
  if (!current || !linked_framework() || !is_simulators_signal(signal)) return sigaction(signal, action, old);
  if (old) *old = {};
  return 0;
}
int __wrap_sigaltstack(const stack_t* stack, stack_t* old) {
  if (!current || !linked_framework()) return sigaltstack(stack, old);
  if (old) *old = {.ss_flags = SS_DISABLE};
  return 0;
}

// Weak rather than wrapped, since a program may use these names for its own.
[[gnu::weak]] int raise(int signal) noexcept { return before_signal(), SNAG_REAL(raise)(signal); }
[[gnu::weak]] int kill(pid_t process, int signal) noexcept {
  return before_signal(), SNAG_REAL(kill)(process, signal);
}

int pthread_setname_np(pthread_t handle, const char* name) noexcept {
  const Thread* thread = current ? thread_with(handle) : nullptr;
  if (!thread) return 0;
  auto& own = execution.process.settings_of(thread->id).name;
  if (std::strlen(name) >= own.size()) return ERANGE;
  std::memcpy(own.data(), name, std::strlen(name) + 1);
  return 0;
}
int pthread_getname_np(pthread_t handle, char* name, std::size_t size) noexcept {
  const Thread* thread = current ? thread_with(handle) : nullptr;
  const auto own =
      thread ? execution.process.settings_of(thread->id).name : ProcessState::ThreadSettings{}.name;
  if (size < own.size()) return ERANGE;
  std::memcpy(name, own.data(), own.size());
  return 0;
}

int __wrap_pthread_getattr_np(pthread_t handle, pthread_attr_t* attributes) {
  if (!current || !thread_with(handle)) return ESRCH;
  const Thread& thread = *thread_with(handle);
  pthread_attr_init(attributes);
  pthread_attr_setdetachstate(attributes,
                              thread.detached ? PTHREAD_CREATE_DETACHED : PTHREAD_CREATE_JOINABLE);
  return pthread_attr_setstack(attributes, &at<char>(thread.stack.begin), thread.stack.size());
}

locale_t __wrap_uselocale(locale_t locale) {
  if (current && locale != nullptr) not_modelled("uselocale");
  return uselocale(locale);
}

// The schedule is the simulator's business.
int pthread_setaffinity_np(pthread_t, std::size_t, const cpu_set_t*) noexcept { return 0; }
int pthread_setschedparam(pthread_t, int, const sched_param*) noexcept { return 0; }
int __wrap_sched_setaffinity(pid_t, std::size_t, const cpu_set_t*) { return 0; }
}

}  // namespace snag::sim
