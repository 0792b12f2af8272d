// pthread_cancel and pthread_exit, which unwind a thread through its destructors and its cleanup handlers.
#include "harness/engines/sim/hooks/cancellation.hpp"

#include <pthread.h>
#include <unwind.h>

#include <csetjmp>

#include "harness/engines/sim/hooks/hook.hpp"
#include "harness/sim/process.hpp"
#include "harness/sim/sync/annotations.hpp"

namespace snag::sim {
namespace {

ProcessState::ThreadSettings& own_settings() { return execution.process.settings_of(current->id); }

void update_cancellation(Thread& thread) {
  const auto& settings = execution.process.settings_of(thread.id);
  thread.is_cancelled = settings.has_cancel_request && settings.can_be_cancelled;
  if (thread.is_cancelled && settings.is_cancelled_anywhere && &thread != current)
    not_modelled("pthread_cancel on a thread that chose PTHREAD_CANCEL_ASYNCHRONOUS");
  if (thread.is_cancelled && settings.is_cancelled_anywhere) act_on_cancellation();
}

/// In C, pthread_cleanup_push is a setjmp, whose frame must be jumped to when the unwinder has passed it.
_Unwind_Reason_Code at_each_frame(int, _Unwind_Action actions, _Unwind_Exception_Class, _Unwind_Exception*,
                                  _Unwind_Context* context, void*) {
  const bool is_last = actions & _UA_END_OF_STACK;
  std::vector<Address>& buffers = own_settings().cleanup_buffers;
  if (!buffers.empty() && (is_last || _Unwind_GetCFA(context) > buffers.back())) {
    const Address buffer = buffers.back();
    buffers.pop_back();
    _longjmp(&at<__jmp_buf_tag>(buffer), 1);
  }
  if (is_last) exit_thread(*current, current->argument);
  return _URC_NO_REASON;
}

[[noreturn]] void unwind() {
  static _Unwind_Exception exceptions[max_threads];
  _Unwind_ForcedUnwind(&(exceptions[current->id] = {}), at_each_frame, nullptr);
  exit_thread(*current, current->argument);
}

/// Whether it has been cancelled depends on when it looks.
void look_at_requests(Site site) {
  if (!execution.scheduler.is_alone())
    execution.scheduler.step(*current, Step::on_primitive(address_of(current), site));
}

}  // namespace

void act_on_cancellation() {
  acquire_through(*current, address_of(&current->is_cancelled));
  execution.report(*current,
                   [] { return trace::Event{.kind = trace::Kind::sync, .name = "act on cancellation"}; });
  pthread_exit(PTHREAD_CANCELED);
}

extern "C" {

void pthread_exit(void* result) {
  if (!current) SNAG_REAL(pthread_exit)(result);
  own_settings().can_be_cancelled = current->is_cancelled = false;
  current->argument = result;
  unwind();
}

int __wrap_pthread_cancel(pthread_t handle) {
  if (!current) return pthread_cancel(handle);
  Thread* thread = thread_with(handle);
  if (!thread) execution.fail(Failure::misuse, thread_name(current->id) + " cancels a thread that is gone");
  execution.scheduler.step(*current, Step::on_primitive(address_of(thread), SNAG_SITE));
  release_through(*current, address_of(&thread->is_cancelled));
  execution.spins.note_change(*current);
  execution.report_hidden(*current, anything_shared, 0, false);
  execution.report(*current, [&] {
    return trace::Event{.kind = trace::Kind::sync,
                        .name = machine.lasting_text("cancel " + thread_name(thread->id))};
  });
  if (thread->state == Thread::State::finished) return 0;
  execution.process.settings_of(thread->id).has_cancel_request = true;
  update_cancellation(*thread);
  if (thread->is_cancelled && thread->state == Thread::State::blocked &&
      std::exchange(thread->is_at_cancellation_point, false))
    execution.scheduler.interrupt(*thread, Interruption::cancellation);
  return 0;
}

void __wrap_pthread_testcancel() {
  if (!current) return pthread_testcancel();
  execution.scheduler.yield(*current, SNAG_SITE);
  if (current->is_cancelled) act_on_cancellation();
}

int __wrap_pthread_setcancelstate(int state, int* old) {
  if (!current) return pthread_setcancelstate(state, old);
  if (state != PTHREAD_CANCEL_ENABLE && state != PTHREAD_CANCEL_DISABLE) return EINVAL;
  const bool could = std::exchange(own_settings().can_be_cancelled, state == PTHREAD_CANCEL_ENABLE);
  if (old) *old = could ? PTHREAD_CANCEL_ENABLE : PTHREAD_CANCEL_DISABLE;
  update_cancellation(*current);
  return 0;
}

int __wrap_pthread_setcanceltype(int type, int* old) {
  if (!current) return pthread_setcanceltype(type, old);
  if (type != PTHREAD_CANCEL_DEFERRED && type != PTHREAD_CANCEL_ASYNCHRONOUS) return EINVAL;
  look_at_requests(SNAG_SITE);
  const bool was = std::exchange(own_settings().is_cancelled_anywhere, type == PTHREAD_CANCEL_ASYNCHRONOUS);
  if (old) *old = was ? PTHREAD_CANCEL_ASYNCHRONOUS : PTHREAD_CANCEL_DEFERRED;
  update_cancellation(*current);
  return 0;
}

// The C library declares these only for C.
void __real___pthread_register_cancel(void* buffer);
void __real___pthread_unregister_cancel(void* buffer);
void __real___pthread_unwind_next(void* buffer);
void __wrap___pthread_register_cancel(void* buffer) {
  if (!current) return __real___pthread_register_cancel(buffer);
  own_settings().cleanup_buffers.push_back(address_of(buffer));
}
void __wrap___pthread_unregister_cancel(void* buffer) {
  if (!current) return __real___pthread_unregister_cancel(buffer);
  std::erase(own_settings().cleanup_buffers, address_of(buffer));
}
void __wrap___pthread_unwind_next(void* buffer) {
  if (!current) return __real___pthread_unwind_next(buffer);
  unwind();
}
}

}  // namespace snag::sim
