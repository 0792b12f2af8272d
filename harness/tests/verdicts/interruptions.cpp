// Signals, cancellation, membarrier, mprotect, and what happens as a thread ends.
#include <linux/membarrier.h>
#include <pthread.h>
#include <semaphore.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <condition_variable>
#include <csetjmp>
#include <csignal>
#include <future>

#include "harness/tests/fixtures/support.hpp"

namespace {

std::atomic<int> handled;

void handle(int signal, void (*handler)(int), int flags = 0) {
  struct sigaction action {};
  action.sa_handler = handler;
  action.sa_flags = flags;
  sigaction(signal, &action, nullptr);
}
void count_signal(int) { ++handled; }

sigset_t only(int signal) {
  sigset_t set;
  sigemptyset(&set);
  if (signal != 0) sigaddset(&set, signal);
  return set;
}

template <class Work>
void signal_during(Work work) {
  std::thread thread(work);
  pthread_kill(thread.native_handle(), SIGUSR1);
  thread.join();
}

void test_then_pause(bool bug) {
  handle(SIGUSR1, count_signal);
  const sigset_t user = only(SIGUSR1), none = only(0);
  if (!bug) pthread_sigmask(SIG_BLOCK, &user, nullptr);
  signal_during([&] {
    while (handled == 0) bug ? pause() : sigsuspend(&none);
  });
}
TWINS("test-then-pause", deadlock, test_then_pause)

std::mutex mutex;
void lock_in_handler(bool bug) {
  handle(SIGUSR1, [](int) { mutex.lock(), mutex.unlock(); });
  signal_during([&] {
    const sigset_t user = only(SIGUSR1);
    if (!bug) pthread_sigmask(SIG_BLOCK, &user, nullptr);
    mutex.lock(), mutex.unlock();
    pthread_sigmask(SIG_UNBLOCK, &user, nullptr);
  });
}
TWINS("lock-in-handler", deadlock, lock_in_handler)

void interrupted_read(bool bug) {
  handle(SIGUSR1, count_signal, bug ? 0 : SA_RESTART);
  int ends[2] = {};
  assert(pipe(ends) == 0);
  char byte = 0;
  std::thread reader([&] { assert(read(ends[0], &byte, 1) == 1); });
  pthread_kill(reader.native_handle(), SIGUSR1);
  assert(write(ends[1], "x", 1) == 1);
  reader.join();
}
TWINS("interrupted-read", assertion, interrupted_read)

void interrupted_semaphore(bool bug) {
  handle(SIGUSR1, count_signal);
  sem_t semaphore;
  sem_init(&semaphore, 0, 0);
  std::thread waiter([&] {
    while (sem_wait(&semaphore) != 0) assert(!bug);
  });
  pthread_kill(waiter.native_handle(), SIGUSR1);
  sem_post(&semaphore);
  waiter.join();
}
TWINS("interrupted-semaphore", assertion, interrupted_semaphore)

void signal_thread(bool bug) {
  const sigset_t wanted = only(SIGTERM);
  if (!bug) pthread_sigmask(SIG_BLOCK, &wanted, nullptr);
  int data = 0, taken = 0;
  both([&] { assert(sigwait(&wanted, &taken) == 0 && taken == SIGTERM && data == 1); },
       [&] { data = 1, kill(getpid(), SIGTERM); });
}
TWINS("sigwait", crash, signal_thread)

SNAG_TEST("pass/waits-that-no-signal-ends") {
  handle(SIGUSR1, count_signal);
  pthread_barrier_t barrier;
  pthread_barrier_init(&barrier, nullptr, 2);
  int before = 0, after = 0;
  std::thread other([main = pthread_self(), &barrier, &before, &after] {
    pthread_kill(main, SIGUSR1), before = 1;
    pthread_barrier_wait(&barrier);
    pthread_kill(main, SIGUSR1), after = 1;
  });
  pthread_barrier_wait(&barrier);
  assert(before == 1);
  other.join();
  assert(after == 1 && handled > 0);
}

sigjmp_buf escape;
void jump_from_handler(bool bug) {
  handle(SIGUSR1, [](int) { ++handled, siglongjmp(escape, 1); });
  sigsetjmp(escape, bug ? 0 : 1);
  if (handled < 2) raise(SIGUSR1);
  assert(handled == 2);
}
TWINS("jump-from-handler", assertion, jump_from_handler)

void* cancel_during(void* (*work)(void*), void* argument) {
  pthread_t thread{};
  void* result = nullptr;
  pthread_create(&thread, nullptr, work, argument);
  pthread_cancel(thread);
  pthread_join(thread, &result);
  return result;
}

pthread_cond_t never_signalled = PTHREAD_COND_INITIALIZER;
void cancelled_wait(bool bug) {
  const auto wait = [](void* forgets_to_unlock) -> void* {
    std::unique_lock lock(mutex);
    if (forgets_to_unlock) lock.release();
    for (;;) pthread_cond_wait(&never_signalled, mutex.native_handle());
  };
  assert(cancel_during(wait, bug ? &bug : nullptr) == PTHREAD_CANCELED);
  const std::lock_guard lock(mutex);
}
TWINS("cancelled-wait", deadlock, cancelled_wait)

void cancellation_disabled(bool bug) {
  const auto work = [](void* stays_disabled) -> void* {
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, nullptr);
    usleep(10);
    ++handled;
    if (!stays_disabled) pthread_setcancelstate(PTHREAD_CANCEL_ENABLE, nullptr);
    pause();
    return nullptr;
  };
  assert(cancel_during(work, bug ? &bug : nullptr) == PTHREAD_CANCELED && handled == 1);
}
TWINS("cancellation-disabled", deadlock, cancellation_disabled)

SNAG_TEST("pass/cancelled-in-real-output") {
  const auto print = [](void*) -> void* {
    for (;;) use(write(STDOUT_FILENO, "", 0)), snag::step();
  };
  assert(cancel_during(print, nullptr) == PTHREAD_CANCELED);
}

void asymmetric_fence(bool bug) {
  assert(syscall(SYS_membarrier, MEMBARRIER_CMD_REGISTER_PRIVATE_EXPEDITED, 0, 0) == 0);
  std::atomic<int> fast{0}, slow{0};
  int seen[2] = {};
  both([&] { fast.store(1, relaxed), std::atomic_signal_fence(seq_cst), seen[0] = slow.load(relaxed); },
       [&] {
         slow.store(1, relaxed);
         bug ? std::atomic_thread_fence(seq_cst)
             : void(syscall(SYS_membarrier, MEMBARRIER_CMD_PRIVATE_EXPEDITED, 0, 0));
         seen[1] = fast.load(relaxed);
       });
  assert(seen[0] + seen[1] > 0);
}
TWINS("membarrier", assertion, asymmetric_fence)

void asymmetric_publication(bool bug) {
  std::atomic<bool> ready{false};
  int data = 0;
  both([&] { data = 1, std::atomic_signal_fence(seq_cst), ready.store(true, relaxed); },
       [&] {
         if (!ready.load(relaxed)) return;
         if (!bug) syscall(SYS_membarrier, MEMBARRIER_CMD_GLOBAL, 0, 0);
         use(data + 0);
       });
}
TWINS("relaxed-publication", data_race, asymmetric_publication)

/// The barrier may reach the reader just after it has let go, and before its next plain access.
void hazard_pointer(bool bug) {
  const int* const block = new int(1);
  std::atomic<bool> is_held{true};
  both(
      [&] {
        if (!bug) use(*block + 0);
        std::atomic_signal_fence(seq_cst), is_held.store(false, relaxed), std::atomic_signal_fence(seq_cst);
        if (bug) use(*block + 0);
        snag::step();
      },
      [&] {
        while (is_held.load(relaxed)) continue;
        syscall(SYS_membarrier, MEMBARRIER_CMD_GLOBAL, 0, 0);
        delete block;
      });
}
TWINS("read-after-letting-go", data_race, hazard_pointer)

constexpr std::size_t page = 4096;
char* pages(int protection) {
  return static_cast<char*>(mmap(nullptr, 2 * page, protection, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0));
}

void guard_page(bool bug) {
  char* const area = pages(PROT_READ | PROT_WRITE);
  area[0] = 1;  // The last execution's guard has gone.
  mprotect(area, page, PROT_NONE);
  std::thread([&] { static_cast<volatile char*>(area)[bug ? page - 1 : page] = 1; }).join();
}
TWINS("guard-page", crash, guard_page)

void reserve_then_commit(bool bug) {
  char* const area = pages(PROT_READ | PROT_WRITE);
  area[0] = 1;
  mprotect(area, 2 * page, PROT_NONE);
  assert(mmap(area, page, PROT_READ, MAP_FIXED | MAP_PRIVATE | MAP_ANONYMOUS, -1, 0) == area);
  assert(static_cast<volatile char*>(area)[bug ? page : 0] == 0);
  munmap(area, 2 * page);
  pages(PROT_READ | PROT_WRITE)[page] = 1;
}
TWINS("reserve-then-commit", crash, reserve_then_commit)

struct SetsOnExit {
  int* flag = nullptr;
  ~SetsOnExit() { *flag = 1; }
};

void value_at_exit(bool bug) {
  std::promise<int> promise;
  std::future<int> future = promise.get_future();
  int destroyed = 0;
  both(
      [&] {
        thread_local SetsOnExit local;
        local.flag = &destroyed;
        bug ? promise.set_value(7) : promise.set_value_at_thread_exit(7);
      },
      [&] { use(future.get() + destroyed); });
}
TWINS("value-at-thread-exit", data_race, value_at_exit)

void notice_at_exit(bool bug) {
  std::condition_variable changed;
  bool is_done = false;
  int destroyed = 0;
  both(
      [&] {
        thread_local SetsOnExit local;
        local.flag = &destroyed;
        std::unique_lock lock(mutex);
        is_done = true;
        bug ? changed.notify_all() : std::notify_all_at_thread_exit(changed, std::move(lock));
      },
      [&] {
        std::unique_lock lock(mutex);
        changed.wait(lock, [&] { return is_done; });
        use(destroyed + 0);
      });
}
TWINS("notify-at-thread-exit", data_race, notice_at_exit)

}  // namespace
