// Small programs whose outcomes are what glibc and Linux return. Under "fixed/" there is only one.
#include <linux/futex.h>
#include <pthread.h>
#include <semaphore.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <cerrno>
#include <climits>
#include <ctime>
#include <vector>

#include "harness/tests/fixtures/support.hpp"

namespace {

using Results = std::vector<long>;

constexpr timespec long_ago{0, 0}, before_1970{-5, 0}, bad_time{0, 1'000'000'000}, negative_time{0, -1};

long or_errno(long result) { return result < 0 ? -errno : result; }

template <class Work>
long elsewhere(Work work) {
  long result = 0;
  std::thread([&] { result = work(); }).join();
  return result;
}

struct PosixMutex {
  explicit PosixMutex(int type, bool is_robust = false, int protocol = PTHREAD_PRIO_NONE) {
    pthread_mutexattr_t attributes;
    pthread_mutexattr_init(&attributes);
    pthread_mutexattr_settype(&attributes, type);
    pthread_mutexattr_setrobust(&attributes, is_robust ? PTHREAD_MUTEX_ROBUST : PTHREAD_MUTEX_STALLED);
    pthread_mutexattr_setprotocol(&attributes, protocol);
    pthread_mutex_init(&it, &attributes);
  }
  int lock() { return pthread_mutex_lock(&it); }
  int try_lock() { return pthread_mutex_trylock(&it); }
  int lock_by(const timespec& time) { return pthread_mutex_timedlock(&it, &time); }
  int unlock() { return pthread_mutex_unlock(&it); }
  pthread_mutex_t it{};
};

SNAG_TEST("fixed/mutex-kinds") {
  PosixMutex normal(PTHREAD_MUTEX_NORMAL), adaptive(PTHREAD_MUTEX_ADAPTIVE_NP),
      recursive(PTHREAD_MUTEX_RECURSIVE), checked(PTHREAD_MUTEX_ERRORCHECK),
      inheriting(PTHREAD_MUTEX_NORMAL, false, PTHREAD_PRIO_INHERIT);
  snag::outcome(Results{normal.lock(),
                        normal.try_lock(),
                        normal.lock_by(long_ago),
                        normal.unlock(),
                        adaptive.lock(),
                        adaptive.try_lock(),
                        adaptive.unlock(),
                        recursive.unlock(),
                        recursive.lock(),
                        recursive.try_lock(),
                        elsewhere([&] { return recursive.unlock(); }),
                        recursive.unlock(),
                        elsewhere([&] { return recursive.try_lock(); }),
                        recursive.unlock(),
                        recursive.unlock(),
                        checked.unlock(),
                        checked.lock(),
                        checked.lock(),
                        checked.try_lock(),
                        checked.lock_by(long_ago),
                        elsewhere([&] { return checked.unlock(); }),
                        checked.unlock(),
                        inheriting.unlock()});
}

SNAG_TEST("fixed/robust-mutex") {
  PosixMutex mended(PTHREAD_MUTEX_NORMAL, true), ruined(PTHREAD_MUTEX_RECURSIVE, true);
  snag::outcome(Results{mended.unlock(), pthread_mutex_consistent(&mended.it),
                        elsewhere([&] { return mended.lock() + ruined.lock() + ruined.lock(); }),
                        mended.try_lock(), pthread_mutex_consistent(&mended.it), mended.unlock(),
                        mended.lock(), mended.unlock(), ruined.lock(), ruined.unlock(), ruined.lock()});
}

SNAG_TEST("fixed/bad-times") {
  PosixMutex mutex(PTHREAD_MUTEX_NORMAL);
  pthread_cond_t condition = PTHREAD_COND_INITIALIZER;
  pthread_rwlock_t rwlock = PTHREAD_RWLOCK_INITIALIZER;
  sem_t semaphore;
  sem_init(&semaphore, 0, 1);
  const auto wait_out = [&](const timespec& time) {
    int error = 0;
    while ((error = pthread_cond_timedwait(&condition, &mutex.it, &time)) == 0) continue;
    return error;
  };
  snag::outcome(Results{
      mutex.lock_by(bad_time), elsewhere([&] { return mutex.lock_by(bad_time); }),
      elsewhere([&] { return mutex.lock_by(before_1970); }), wait_out(bad_time), wait_out(negative_time),
      wait_out(before_1970), pthread_cond_clockwait(&condition, &mutex.it, CLOCK_BOOTTIME, &long_ago),
      mutex.unlock(), pthread_mutex_clocklock(&mutex.it, CLOCK_BOOTTIME, &long_ago),
      pthread_rwlock_timedrdlock(&rwlock, &bad_time), pthread_rwlock_timedwrlock(&rwlock, &negative_time),
      or_errno(sem_timedwait(&semaphore, &bad_time)), or_errno(sem_timedwait(&semaphore, &long_ago)),
      or_errno(sem_timedwait(&semaphore, &long_ago)), or_errno(nanosleep(&bad_time, nullptr)),
      or_errno(nanosleep(&before_1970, nullptr)),
      clock_nanosleep(CLOCK_MONOTONIC, 0, &negative_time, nullptr)});
}

SNAG_TEST("fixed/waits-without-the-mutex") {
  PosixMutex recursive(PTHREAD_MUTEX_RECURSIVE), checked(PTHREAD_MUTEX_ERRORCHECK),
      robust(PTHREAD_MUTEX_NORMAL, true);
  pthread_cond_t condition = PTHREAD_COND_INITIALIZER;
  snag::outcome(Results{pthread_cond_wait(&condition, &recursive.it),
                        pthread_cond_wait(&condition, &checked.it),
                        pthread_cond_wait(&condition, &robust.it)});
}

SNAG_TEST("fixed/wait-keeps-a-recursive-mutex") {
  PosixMutex mutex(PTHREAD_MUTEX_RECURSIVE);
  pthread_cond_t condition = PTHREAD_COND_INITIALIZER;
  long tried = 0;
  mutex.lock(), mutex.lock();
  both([&] { tried = mutex.try_lock(); }, [&] { pthread_cond_timedwait(&condition, &mutex.it, &long_ago); });
  snag::outcome(Results{tried, mutex.unlock(), mutex.unlock(), mutex.unlock()});
}

SNAG_TEST("fixed/rwlock") {
  pthread_rwlock_t lock = PTHREAD_RWLOCK_INITIALIZER;
  snag::outcome(
      Results{pthread_rwlock_wrlock(&lock), pthread_rwlock_wrlock(&lock), pthread_rwlock_rdlock(&lock),
              pthread_rwlock_tryrdlock(&lock), pthread_rwlock_trywrlock(&lock), pthread_rwlock_unlock(&lock),
              pthread_rwlock_rdlock(&lock), pthread_rwlock_rdlock(&lock), pthread_rwlock_trywrlock(&lock),
              elsewhere([&] { return pthread_rwlock_timedwrlock(&lock, &long_ago); }),
              pthread_rwlock_unlock(&lock), pthread_rwlock_unlock(&lock)});
}

/// A second read lock, while a writer may be waiting.
void read_again(pthread_rwlock_t lock) {
  pthread_rwlock_rdlock(&lock);
  both([&] { pthread_rwlock_wrlock(&lock), pthread_rwlock_unlock(&lock); },
       [&] {
         usleep(snag::choose(2) * 300);
         const int error = pthread_rwlock_tryrdlock(&lock);
         if (error == 0) pthread_rwlock_unlock(&lock);
         pthread_rwlock_unlock(&lock);
         snag::outcome(error);
       });
}
SNAG_TEST("fixed/prefers-readers") { read_again(PTHREAD_RWLOCK_INITIALIZER); }
SNAG_TEST("racing/prefers-writers") { read_again(PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP); }

SNAG_TEST("fixed/limits") {
  sem_t semaphore;
  pthread_barrier_t barrier;
  snag::outcome(Results{
      or_errno(sem_init(&semaphore, 0, SEM_VALUE_MAX + 1U)), sem_init(&semaphore, 0, SEM_VALUE_MAX),
      or_errno(sem_post(&semaphore)), sem_init(&semaphore, 0, 0), or_errno(sem_trywait(&semaphore)),
      pthread_barrier_init(&barrier, nullptr, 0), pthread_barrier_init(&barrier, nullptr, 1),
      pthread_barrier_wait(&barrier), elsewhere([] { return pthread_join(pthread_self(), nullptr); })});
}

SNAG_TEST("fixed/thread-ids") {
  const auto self = [] { return static_cast<long>(pthread_self()); };
  const long first = elsewhere(self), second = elsewhere(self);
  snag::outcome(Results{first == second, first == self(),
                        elsewhere([&] { return elsewhere(self) == self(); }), elsewhere(gettid) == gettid(),
                        syscall(SYS_gettid) == gettid()});
}

long futex(void* word, int operation, int value, const timespec* time = nullptr, unsigned bits = 0) {
  return or_errno(syscall(SYS_futex, word, operation, value, time, nullptr, bits));
}

SNAG_TEST("fixed/futex-errors") {
  int words[2] = {};
  const auto wait_out = [&](int operation, unsigned bits) {
    long result = 0;
    while ((result = futex(words, operation, 0, &long_ago, bits)) == 0) continue;
    return result;
  };
  snag::outcome(Results{futex(words, FUTEX_WAIT, 1), wait_out(FUTEX_WAIT, 0), wait_out(FUTEX_WAIT_BITSET, 1),
                        futex(words, FUTEX_WAIT, 0, &bad_time), futex(words, FUTEX_WAIT, 0, &before_1970),
                        futex(words, FUTEX_WAIT_BITSET, 0), futex(words, FUTEX_WAKE_BITSET, 1),
                        futex(reinterpret_cast<char*>(words) + 1, FUTEX_WAKE, 1), futex(words, FUTEX_WAKE, 1),
                        futex(words, FUTEX_WAKE | FUTEX_CLOCK_REALTIME, 1)});
}

/// How many a wake-up of one kind reaches, while a thread may be waiting for another.
void wake_across(int wait, unsigned wait_bits, int wake, unsigned wake_bits) {
  std::atomic<int> word{0};
  both(
      [&] {
        while (word == 0) futex(&word, wait, 0, nullptr, wait_bits);
      },
      [&] {
        usleep(snag::choose(2) * 300);
        word = 1;
        snag::outcome(futex(&word, wake, 1, nullptr, wake_bits));
        futex(&word, FUTEX_WAKE | (wait & FUTEX_PRIVATE_FLAG), 1);
      });
}
SNAG_TEST("racing/futex-wake") { wake_across(FUTEX_WAIT_PRIVATE, 0, FUTEX_WAKE_PRIVATE, 0); }
SNAG_TEST("fixed/shared-wake") { wake_across(FUTEX_WAIT_PRIVATE, 0, FUTEX_WAKE, 0); }
SNAG_TEST("fixed/private-wake") { wake_across(FUTEX_WAIT, 0, FUTEX_WAKE_PRIVATE, 0); }
SNAG_TEST("fixed/other-bits") { wake_across(FUTEX_WAIT_BITSET, 1, FUTEX_WAKE_BITSET, 2); }
SNAG_TEST("racing/same-bits") { wake_across(FUTEX_WAIT_BITSET, 3, FUTEX_WAKE_BITSET, 2); }

SNAG_TEST("racing/owner-dies") {
  PosixMutex mutex(PTHREAD_MUTEX_NORMAL, true);
  both([&] { mutex.lock(); },
       [&] {
         usleep(snag::choose(2) * 300);
         snag::outcome(mutex.lock());
         pthread_mutex_consistent(&mutex.it), mutex.unlock();
       });
}

SNAG_TEST("racing/try-wait") {
  sem_t semaphore;
  sem_init(&semaphore, 0, 0);
  both([&] { sem_post(&semaphore); },
       [&] { usleep(snag::choose(2) * 300), snag::outcome(or_errno(sem_trywait(&semaphore))); });
}

}  // namespace
