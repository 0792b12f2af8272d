// What the kernel or the C library would keep for each thread. All fibers share one real thread.
#include <pthread.h>

#include <cerrno>
#include <clocale>
#include <cstring>

#include "harness/engines/sim/hooks/hook.hpp"

namespace snag::sim {

extern "C" {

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
