// What the kernel or the C library would keep for each thread. All fibers share one real thread.
#include <pthread.h>

#include <cerrno>
#include <clocale>
#include <csignal>
#include <cstring>

#include "harness/sim/hooks/hook.hpp"

using namespace snag::sim;

namespace {

Process::ThreadSettings& settings_of(int id) {
  std::vector<Process::ThreadSettings>& all = machine.process.thread_settings;
  all.resize(std::max<std::size_t>(all.size(), id + 1));
  return all[id];
}

void refuse_if_blocked(int signal, const char* call) {
  if (current && signal > 0 && sigismember(&settings_of(current->id).blocked, signal) == 1)
    not_modelled(call);
}

}  // namespace

extern "C" {

int __wrap_pthread_sigmask(int how, const sigset_t* given, sigset_t* old) {
  if (!current) return pthread_sigmask(how, given, old);
  if (given && how != SIG_BLOCK && how != SIG_UNBLOCK && how != SIG_SETMASK) return EINVAL;
  sigset_t& blocked = settings_of(current->id).blocked;
  const sigset_t before = blocked;
  for (int signal = 1; given && signal < NSIG; ++signal) {
    const bool is_named = sigismember(given, signal) == 1;
    if (is_named || how == SIG_SETMASK)
      (is_named && how != SIG_UNBLOCK ? sigaddset : sigdelset)(&blocked, signal);
  }
  if (old) *old = before;
  return 0;
}
int __wrap_sigprocmask(int how, const sigset_t* given, sigset_t* old) {
  const int error = __wrap_pthread_sigmask(how, given, old);
  return error == 0 ? 0 : (errno = error, -1);
}
int __wrap_raise(int signal) {
  return refuse_if_blocked(signal, "raise with a blocked signal"), raise(signal);
}
int __wrap_kill(pid_t process, int signal) {
  if (process == getpid()) refuse_if_blocked(signal, "kill with a blocked signal");
  return kill(process, signal);
}

int pthread_setname_np(pthread_t handle, const char* name) noexcept {
  if (!current || !stacks_range.contains(handle)) return 0;
  auto& own = settings_of(id_of(handle)).name;
  if (std::strlen(name) >= own.size()) return ERANGE;
  std::memcpy(own.data(), name, std::strlen(name) + 1);
  return 0;
}
int pthread_getname_np(pthread_t handle, char* name, std::size_t size) noexcept {
  const auto own = current && stacks_range.contains(handle) ? settings_of(id_of(handle)).name
                                                            : Process::ThreadSettings{}.name;
  if (size < own.size()) return ERANGE;
  std::memcpy(name, own.data(), own.size());
  return 0;
}

int __wrap_pthread_getattr_np(pthread_t handle, pthread_attr_t* attributes) {
  if (!current || !stacks_range.contains(handle)) return ESRCH;
  const Thread& thread = machine.scheduler.thread(id_of(handle));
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
