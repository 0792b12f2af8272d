// <threads.h>. The C library builds these on its own pthreads, past the hooks, so they are built again on
// ours.
#include <pthread.h>
#include <threads.h>

#include <cerrno>
#include <cstdint>
#include <ctime>

namespace {

int status_of(int error) {
  return error == 0           ? thrd_success
         : error == ETIMEDOUT ? thrd_timedout
         : error == EBUSY     ? thrd_busy
                              : thrd_error;
}
pthread_mutex_t* mutex_in(mtx_t* mutex) { return reinterpret_cast<pthread_mutex_t*>(mutex); }
pthread_cond_t* condition_in(cnd_t* condition) { return reinterpret_cast<pthread_cond_t*>(condition); }

}  // namespace

extern "C" {

int thrd_create(thrd_t* thread, thrd_start_t body, void* argument) {
  // An int comes back in the low half of the register that a pointer would.
  return status_of(pthread_create(
      thread, nullptr, reinterpret_cast<void* (*)(void*)>(reinterpret_cast<void (*)()>(body)), argument));
}
int thrd_join(thrd_t thread, int* result) {
  void* returned = nullptr;
  const int error = pthread_join(thread, &returned);
  if (result) *result = static_cast<int>(reinterpret_cast<std::intptr_t>(returned));
  return status_of(error);
}
int thrd_detach(thrd_t thread) { return status_of(pthread_detach(thread)); }
thrd_t thrd_current() { return pthread_self(); }
void thrd_exit(int result) { pthread_exit(reinterpret_cast<void*>(static_cast<std::intptr_t>(result))); }
int thrd_sleep(const timespec* duration, timespec* left) { return nanosleep(duration, left); }

int mtx_lock(mtx_t* mutex) { return status_of(pthread_mutex_lock(mutex_in(mutex))); }
int mtx_trylock(mtx_t* mutex) { return status_of(pthread_mutex_trylock(mutex_in(mutex))); }
int mtx_timedlock(mtx_t* mutex, const timespec* time) {
  return status_of(pthread_mutex_timedlock(mutex_in(mutex), time));
}
int mtx_unlock(mtx_t* mutex) { return status_of(pthread_mutex_unlock(mutex_in(mutex))); }
void mtx_destroy(mtx_t* mutex) { pthread_mutex_destroy(mutex_in(mutex)); }

int cnd_wait(cnd_t* condition, mtx_t* mutex) {
  return status_of(pthread_cond_wait(condition_in(condition), mutex_in(mutex)));
}
int cnd_timedwait(cnd_t* condition, mtx_t* mutex, const timespec* time) {
  return status_of(pthread_cond_timedwait(condition_in(condition), mutex_in(mutex), time));
}
int cnd_signal(cnd_t* condition) { return status_of(pthread_cond_signal(condition_in(condition))); }
int cnd_broadcast(cnd_t* condition) { return status_of(pthread_cond_broadcast(condition_in(condition))); }
void cnd_destroy(cnd_t* condition) { pthread_cond_destroy(condition_in(condition)); }

void call_once(once_flag* flag, void (*work)()) { pthread_once(&flag->__data, work); }
int tss_create(tss_t* key, tss_dtor_t destroy) { return status_of(pthread_key_create(key, destroy)); }
void* tss_get(tss_t key) { return pthread_getspecific(key); }
int tss_set(tss_t key, void* value) { return status_of(pthread_setspecific(key, value)); }
void tss_delete(tss_t key) { pthread_key_delete(key); }
}
