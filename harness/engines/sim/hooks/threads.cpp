// Threads, their keys and their thread-locals.
#include <fmt/format.h>
#include <pthread.h>
#include <sched.h>
#include <threads.h>

#include <cerrno>
#include <climits>

#include "harness/engines/sim/hooks/cancellation.hpp"
#include "harness/engines/sim/hooks/hook.hpp"
#include "harness/engines/sim/virtual_processor.hpp"
#include "harness/platform/posix.hpp"
#include "harness/sim/process.hpp"

namespace snag::sim {

namespace {

Thread& thread_of(pthread_t handle, const char* action) {
  Thread* thread = thread_with(handle);
  if (!thread || thread->detached) {
    execution.fail(Failure::misuse,
                   fmt::format("{} {} a thread that is not joinable", thread_name(current->id), action));
  }
  return *thread;
}

int join_until(pthread_t handle, void** result, Nanoseconds deadline) {
  if (handle == current->handle && !current->detached) return EDEADLK;
  Thread& other = thread_of(handle, "joins");
  if (deadline != no_deadline) {
    execution.scheduler.step(*current, {.kind = Step::Kind::join, .object = address_of(&other)});
    while (other.state != Thread::State::finished && current->interruption != Interruption::cancellation &&
           execution.scheduler.block(*current, {"join", address_of(&other), deadline, &other.id})) {
    }
    execution.report_hidden(*current, anything_shared, other.state == Thread::State::finished, false);
    if (other.state != Thread::State::finished) return ETIMEDOUT;
  }
  execution.scheduler.join(*current, other);
  if (result && other.joined) *result = other.argument;
  return 0;
}

int join_or_cancel(pthread_t handle, void** result, Nanoseconds deadline) {
  return as_cancellation_point([&] { return join_until(handle, result, deadline); });
}

struct ModuleOffset {
  unsigned long module, offset;
};

}  // namespace

extern "C" {

int pthread_create(pthread_t* handle, const pthread_attr_t* attributes, void* (*body)(void*),
                   void* argument) noexcept {
  if (!current) {
    has_real_threads = true;
    return 0;
  }
  Thread& thread = execution.scheduler.spawn(current, body, argument);
  if (attributes) {
    int state = 0;
    pthread_attr_getdetachstate(attributes, &state);
    pthread_attr_getstacksize(attributes, &thread.wanted_stack);
    thread.detached = state == PTHREAD_CREATE_DETACHED;
  }
  if (auto& settings = execution.process.thread_settings; !settings.empty()) {
    settings.resize(execution.scheduler.threads().size());
    settings[thread.id] = {.blocked = settings[current->id].blocked, .name = settings[current->id].name};
  }
  *handle = thread.handle;
  return 0;
}

int pthread_join(pthread_t handle, void** result) {
  return current ? join_or_cancel(handle, result, no_deadline) : 0;
}
int pthread_tryjoin_np(pthread_t handle, void** result) noexcept {
  current->interruption = Interruption::none;
  const int error = handle == current->handle ? ETIMEDOUT : join_until(handle, result, 0);
  return error == ETIMEDOUT ? EBUSY : error;
}
int pthread_timedjoin_np(pthread_t handle, void** result, const timespec* time) {
  return join_or_cancel(handle, result, deadline_at(CLOCK_REALTIME, time));
}
int pthread_clockjoin_np(pthread_t handle, void** result, clockid_t clock, const timespec* time) {
  return posix::can_wait_by(clock) ? join_or_cancel(handle, result, deadline_at(clock, time)) : EINVAL;
}

int pthread_detach(pthread_t handle) noexcept {
  if (current) thread_of(handle, "detaches").detached = true;
  return 0;
}

pthread_t pthread_self() noexcept { return current ? identified().handle : cpu::thread_pointer(); }
pid_t gettid() noexcept {
  if (!current) return getpid();
  if (current->id == 0 && !execution.shows_process_id) {
    const Unwatched unwatched(snag_hook_state);
    execution.shows_process_id = posix::can_ask_for_process_id();
  }
  return posix::thread_id(identified().id, execution.shows_process_id.value_or(false));
}
int sched_getcpu() noexcept { return current ? identified().id % processors : 0; }
int get_nprocs() noexcept { return processors; }
int sched_getaffinity(pid_t process, std::size_t size, cpu_set_t* allowed) noexcept {
  if (!current) return SNAG_REAL(sched_getaffinity)(process, size, allowed);
  CPU_ZERO_S(size, allowed);
  for (int processor = 0; processor < processors; ++processor) CPU_SET_S(processor, size, allowed);
  return 0;
}
int pthread_getaffinity_np(pthread_t, std::size_t size, cpu_set_t* allowed) noexcept {
  return sched_getaffinity(0, size, allowed) == 0 ? 0 : errno;
}
long __wrap_sysconf(int name) {
  return name == _SC_NPROCESSORS_ONLN || name == _SC_NPROCESSORS_CONF ? processors : sysconf(name);
}

int snag_yield() {
  if (current) execution.scheduler.yield(*current, SNAG_SITE);
  return 0;
}
SNAG_ENTRY_WITH_CALLER_STATE(sched_yield, snag_yield)
SNAG_ENTRY_WITH_CALLER_STATE(thrd_yield, snag_yield)

// A key made outside an execution is the C library's, and lasts; ours are numbered after all of its.
int pthread_key_create(pthread_key_t* key, void (*destroy)(void*)) noexcept {
  if (!current) return SNAG_REAL(pthread_key_create)(key, destroy);
  *key = PTHREAD_KEYS_MAX + execution.process.keys.size();
  execution.process.keys.push_back(destroy);
  execution.report_hidden(*current, address_of(&execution.process), *key, true);
  return 0;
}
int pthread_key_delete(pthread_key_t key) noexcept {
  if (key < PTHREAD_KEYS_MAX) return SNAG_REAL(pthread_key_delete)(key);
  if (key - PTHREAD_KEYS_MAX >= execution.process.keys.size()) return EINVAL;
  execution.process.keys[key - PTHREAD_KEYS_MAX] = nullptr;
  return 0;
}
void* pthread_getspecific(pthread_key_t key) noexcept {
  if (key < PTHREAD_KEYS_MAX) return SNAG_REAL(pthread_getspecific)(key);
  return current && key - PTHREAD_KEYS_MAX < current->specifics.size()
             ? current->specifics[key - PTHREAD_KEYS_MAX]
             : nullptr;
}
int pthread_setspecific(pthread_key_t key, const void* value) noexcept {
  if (key < PTHREAD_KEYS_MAX && current) {
    execution.give_up(
        "a library that was not linked in the usual way keeps state for each thread under a pthread key, and "
        "the simulator cannot reset that; try --engine tsan or native");
  }
  if (key < PTHREAD_KEYS_MAX) return SNAG_REAL(pthread_setspecific)(key, value);
  if (!current || key - PTHREAD_KEYS_MAX >= execution.process.keys.size()) return EINVAL;
  current->specifics.resize(execution.process.keys.size());
  current->specifics[key - PTHREAD_KEYS_MAX] = const_cast<void*>(value);
  return 0;
}

int __cxa_thread_atexit(void (*destroy)(void*), void* object, void*) noexcept {
  if (current) current->destructors.push_back({destroy, object});
  return 0;
}

void snag_at_thread_exit(void (*function)(void*), void* argument) {
  current->destructors.insert(current->destructors.begin(), {function, argument});
}

// The C library writes the real errno whichever thread pointer is set.
int* __errno_location() noexcept {
  int* const real = machine.fibers.real_errno();
  return real ? real : reinterpret_cast<int* (*)()>(find_real("__errno_location"))();
}

// Shared libraries ask here, and libstdc++ keeps the current exception and call_once's state this way.
void* __tls_get_addr(ModuleOffset* index) {
  if (snag_is_alone) return SNAG_REAL(__tls_get_addr)(index);
  const std::vector<std::ptrdiff_t>& offsets = machine.image.module_offsets;
  if (index->module < offsets.size() && offsets[index->module] != 0) {
    return &at<char>(cpu::thread_pointer() + offsets[index->module] + index->offset);
  }
  return SNAG_REAL(__tls_get_addr)(index);
}
}

}  // namespace snag::sim
