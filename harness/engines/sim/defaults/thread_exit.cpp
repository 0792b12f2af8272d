// The _at_thread_exit functions. libstdc++'s own keep a pthread key for good, and use atomics that have no
// hooks. So this file is instrumented as the program is, and compiled without access control.
#include <condition_variable>
#include <future>
#include <memory>
#include <mutex>

#include "runtime.hpp"

namespace {

using SharedState = std::__future_base::_State_baseV2;
using MakeReady = SharedState::_Make_ready;

struct Notice {
  std::condition_variable* condition;
  std::mutex* mutex;
};

void notify(void* argument) {
  const std::unique_ptr<Notice> notice(static_cast<Notice*>(argument));
  notice->mutex->unlock();
  notice->condition->notify_all();
}

void make_ready(void* argument) {
  const std::unique_ptr<MakeReady> request(static_cast<MakeReady*>(argument));
  if (const std::shared_ptr<SharedState> state = request->_M_shared_state.lock())
    state->_M_status._M_store_notify_all(SharedState::__ready, std::memory_order_release);
}

}  // namespace

extern "C" {

#define SNAG_NOTIFY_AT_EXIT(prefix) \
  prefix##_ZSt25notify_all_at_thread_exitRSt18condition_variableSt11unique_lockISt5mutexE
void SNAG_NOTIFY_AT_EXIT(__real_)(std::condition_variable&, std::unique_lock<std::mutex>&);
void SNAG_NOTIFY_AT_EXIT(__wrap_)(std::condition_variable& condition, std::unique_lock<std::mutex>& lock) {
  if (snag_is_alone) return SNAG_NOTIFY_AT_EXIT(__real_)(condition, lock);
  snag_at_thread_exit(notify, new Notice{&condition, lock.release()});
}

// _Make_ready::_M_set
void __real__ZNSt13__future_base13_State_baseV211_Make_ready6_M_setEv(MakeReady* request);
void __wrap__ZNSt13__future_base13_State_baseV211_Make_ready6_M_setEv(MakeReady* request) {
  if (snag_is_alone) return __real__ZNSt13__future_base13_State_baseV211_Make_ready6_M_setEv(request);
  snag_at_thread_exit(make_ready, request);
}
}
