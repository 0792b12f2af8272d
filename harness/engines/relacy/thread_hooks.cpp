// Threads, their own data, and the end of the program. A pthread_t is the thread's thread pointer, as it is
// in the C library.
#include <fmt/core.h>
#include <pthread.h>
#include <sched.h>

#include <cerrno>
#include <cstdlib>

#include "harness/engines/common/child.hpp"
#include "harness/engines/relacy/hooks.hpp"
#include "harness/platform/posix.hpp"
#include "snag/detail/probes.hpp"

using namespace snag;
using namespace snag::engines;
using namespace snag;
using namespace snag::engines::bridge;

namespace {

Thread* thread_for(pthread_t handle) {
  for (Thread& thread : std::span(execution.threads.data(), execution.thread_count)) {
    if (thread.handle == handle && thread.holds_handle()) return &thread;
  }
  return nullptr;
}

}  // namespace

int snag::detail::choose(int count) {
  if (count < 1) fail(Failure::misuse, "snag::choose() needs a count of 1 or more", "", 0);
  if (!in_target() || count == 1) return 0;
  const Visit visit;
  count_step();
  shared_record->note_concurrency();
  // Relacy's random numbers have 16 bits.
  constexpr unsigned most = 1 << 15;
  const auto wanted = static_cast<unsigned>(count);
  const bool wide = wanted > most && !execution.job->exhaustive();
  const unsigned choice =
      wide ? (machine::random(2 * most) * most + machine::random(most)) % wanted : machine::random(wanted);
  record({.kind = trace::Kind::choose, .value = choice, .operand = wanted});
  return static_cast<int>(choice);
}

int snag::detail::thread_index() { return in_target() ? self().index : modelled_thread_index().value_or(0); }

void snag::detail::step() {
  if (!in_target()) return;
  const Visit visit;
  schedule();
}

extern "C" {

int pthread_create(pthread_t* handle, const pthread_attr_t* attributes, void* (*function)(void*),
                   void* argument) noexcept {
  if (!in_target()) return SNAG_NEXT(pthread_create)(handle, attributes, function, argument);
  const Visit visit;
  int state = PTHREAD_CREATE_JOINABLE;
  if (attributes != nullptr) pthread_attr_getdetachstate(attributes, &state);
  Thread& thread = spawn(function, argument);
  thread.is_detached = state == PTHREAD_CREATE_DETACHED;
  *handle = thread.handle;
  schedule();
  return 0;
}

int pthread_join(pthread_t handle, void** result) {
  if (!in_target()) return SNAG_NEXT(pthread_join)(handle, result);
  const Visit visit;
  Thread* thread = thread_for(handle);
  if (thread == &self() && !thread->is_detached) return EDEADLK;
  if (thread == nullptr || thread->is_detached)
    fail_execution(Failure::misuse, "a thread that is not joinable was joined");
  if (thread->joinable == nullptr) give_up("the relacy engine cannot join the main thread");
  join(*thread);
  if (result != nullptr) *result = thread->result;
  return 0;
}

int pthread_detach(pthread_t handle) noexcept {
  if (!in_target()) return SNAG_NEXT(pthread_detach)(handle);
  const Visit visit;
  Thread* thread = thread_for(handle);
  if (thread == nullptr || std::exchange(thread->is_detached, true))
    fail_execution(Failure::misuse, "a thread that is not joinable was detached");
  return 0;
}

pthread_t __wrap_pthread_self() { return in_target() ? self().handle : thread_pointer(); }

pid_t gettid() noexcept {
  if (!in_target()) return SNAG_NEXT(gettid)();
  const Visit visit;
  return posix::thread_id(self().number, posix::can_ask_for_process_id());
}

void __wrap_pthread_exit(void* result) {
  if (!in_target()) pthread_exit(result);
  self().result = result;
  _longjmp(self().exit_point, 1);
}

int sched_yield() noexcept {
  if (!in_target()) return SNAG_NEXT(sched_yield)();
  const Visit visit;
  yield();
  return 0;
}

// An execution's keys lie above the C library's.
int __wrap_pthread_key_create(pthread_key_t* key, void (*destructor)(void*)) {
  if (!in_target()) return pthread_key_create(key, destructor);
  *key = PTHREAD_KEYS_MAX + execution.key_destructors.size();
  execution.key_destructors.push_back(destructor);
  return 0;
}

int __wrap_pthread_key_delete(pthread_key_t key) {
  if (!in_target()) return pthread_key_delete(key);
  if (key - PTHREAD_KEYS_MAX < execution.key_destructors.size())
    execution.key_destructors[key - PTHREAD_KEYS_MAX] = nullptr;
  return 0;
}

void* __wrap_pthread_getspecific(pthread_key_t key) {
  return in_target() ? self().specifics[key] : pthread_getspecific(key);
}

int __wrap_pthread_setspecific(pthread_key_t key, const void* value) {
  if (!in_target()) return pthread_setspecific(key, value);
  self().specifics[key] = const_cast<void*>(value);
  return 0;
}

int __wrap___cxa_thread_atexit(void (*destructor)(void*), void* object, void*) {
  if (in_target()) self().destructors.emplace_back(destructor, object);
  return 0;
}

// Statics are reset, never destroyed.
int __wrap___cxa_atexit(void (*)(void*), void*, void*) { return 0; }

int* __wrap___errno_location() { return error_number(); }

void __wrap_exit(int status) {
  if (!in_target()) std::exit(status);
  leave_target();
  if (status == 0 && !execution.job->target->is_object()) abandon_execution();
  fail_execution(snag::Failure::assertion, fmt::format("the target exited with status {}", status),
                 "exit status");
}

}  // extern "C"
