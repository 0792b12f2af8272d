// The lives of primitives, frames, threads and blocks, and what annotations say of them. "relacy" finds those
// whose names begin with "both-".
#include <pthread.h>
#include <sanitizer/tsan_interface.h>
#include <semaphore.h>

#include <array>
#include <condition_variable>
#include <csetjmp>
#include <future>
#include <locale>
#include <memory>
#include <mutex>
#include <string>

#include "harness/tests/fixtures/support.hpp"

extern "C" {
void AnnotateIgnoreReadsBegin(const char*, int);
void AnnotateIgnoreReadsEnd(const char*, int);
void AnnotateBenignRaceSized(const char*, int, const void*, std::size_t, const char*);
}

namespace {

struct Mutex {
  pthread_mutex_t it;
  void init() { pthread_mutex_init(&it, nullptr); }
  void touch() { pthread_mutex_trylock(&it) == 0 && pthread_mutex_unlock(&it); }
  void destroy() { pthread_mutex_destroy(&it); }
};
struct Rwlock {
  pthread_rwlock_t it;
  void init() { pthread_rwlock_init(&it, nullptr); }
  void touch() { pthread_rwlock_rdlock(&it), pthread_rwlock_unlock(&it); }
  void destroy() { pthread_rwlock_destroy(&it); }
};
struct SpinLock {
  pthread_spinlock_t it;
  void init() { pthread_spin_init(&it, 0); }
  void touch() { pthread_spin_lock(&it), pthread_spin_unlock(&it); }
  void destroy() { pthread_spin_destroy(&it); }
};
struct Condition {
  pthread_cond_t it;
  void init() { pthread_cond_init(&it, nullptr); }
  void touch() { pthread_cond_signal(&it); }
  void destroy() { pthread_cond_destroy(&it); }
};
struct Semaphore {
  sem_t it;
  void init() { sem_init(&it, 0, 0); }
  void touch() { sem_post(&it); }
  void destroy() { sem_destroy(&it); }
};
struct Barrier {
  pthread_barrier_t it;
  void init() { pthread_barrier_init(&it, nullptr, 1); }
  void touch() { pthread_barrier_wait(&it); }
  void destroy() { pthread_barrier_destroy(&it); }
};

template <class Primitive>
void init_while_in_use(bool bug) {
  Primitive primitive{};
  std::atomic<bool> is_made{false};
  both([&] { primitive.init(), is_made.store(true, bug ? relaxed : release); },
       [&] { is_made.load(acquire) && (primitive.touch(), true); });
}

template <class Primitive>
void destroy_while_in_use(bool bug) {
  Primitive primitive;
  primitive.init();
  std::atomic<bool> is_done{false};
  both([&] { primitive.touch(), is_done.store(true, bug ? relaxed : release); },
       [&] { is_done.load(acquire) && (primitive.destroy(), true); });
}

template <class Primitive>
void use_after_destroy(bool bug) {
  Primitive primitive;
  primitive.init();
  primitive.destroy();
  if (!bug) primitive.init();
  both([&] { primitive.touch(); }, snag::step);
}

#define LIFE(Primitive)                                                         \
  TWINS("both-init/" #Primitive, data_race, init_while_in_use<Primitive>)       \
  TWINS("both-destroy/" #Primitive, data_race, destroy_while_in_use<Primitive>) \
  TWINS("both-destroyed/" #Primitive, misuse, use_after_destroy<Primitive>)
LIFE(Mutex)
LIFE(Rwlock)
LIFE(SpinLock)
LIFE(Condition)
LIFE(Semaphore)
LIFE(Barrier)

/// POSIX lets a condition variable go as soon as its waiters have been woken.
SNAG_TEST("pass/both-destroy-after-broadcast") {
  std::mutex mutex;
  auto changed = std::make_unique<std::condition_variable>();
  bool is_set = false;
  both(
      [&] {
        std::unique_lock lock(mutex);
        while (!is_set) changed->wait(lock);
      },
      [&] {
        const std::lock_guard lock(mutex);
        is_set = true;
        changed->notify_all();
        changed.reset();
      });
}

[[gnu::noinline]] std::thread lend_a_local(std::atomic<int>& stage, bool waits_properly, bool waits_at_all) {
  int local = 0;
  std::thread borrower([&stage, waits_at_all, waits_properly, borrowed = &local] {
    while (!waits_at_all && stage == 0) continue;
    *borrowed = 1;
    stage.store(2, waits_properly ? release : relaxed);
  });
  while (waits_at_all && stage.load(acquire) != 2) continue;
  return borrower;
}

void return_while_in_use(bool bug) {
  std::atomic<int> stage{0};
  lend_a_local(stage, !bug, true).join();
}
TWINS("frame-in-use", data_race, return_while_in_use)

void use_after_return(bool bug) {
  std::atomic<int> stage{0};
  std::thread borrower = lend_a_local(stage, true, !bug);
  stage = 1;
  borrower.join();
}
TWINS("returned-frame", use_after_free, use_after_return)

std::jmp_buf way_out;
[[gnu::noinline]] void lend_and_leave(std::atomic<int*>& lent, int* other, bool throws) {
  int local = 0;
  lent.store(other ? other : &local);
  throws ? throw 1 : std::longjmp(way_out, 1);
}

template <bool Throws>
void use_after_leaving(bool bug) {
  std::atomic<int*> lent{nullptr};
  std::atomic<int> stage{0};
  int lasting = 0;
  std::thread borrower([&] {
    while (stage == 0) continue;
    *lent = 1;
    stage = 2;
  });
  try {
    if (setjmp(way_out) == 0) lend_and_leave(lent, bug ? nullptr : &lasting, Throws);
  } catch (int) {
  }
  stage = 1;
  while (stage != 2) continue;
  borrower.join();
}
TWINS("unwound-frame", use_after_free, use_after_leaving<true>)
TWINS("jumped-over-frame", use_after_free, use_after_leaving<false>)

// In these two, the last owner is known from a count in libstdc++.
SNAG_TEST("pass/exception-through-a-future") {
  struct Problem {
    std::string text = std::string(100, 'x');
  };
  std::promise<int> promise;
  std::future<int> future = promise.get_future();
  both([&] { std::promise(std::move(promise)).set_exception(std::make_exception_ptr(Problem{})); },
       [&] {
         try {
           future.get();
         } catch (const Problem& problem) {
           use(problem.text[50] + 1);
         }
       });
}

struct Facet : std::locale::facet {
  static inline std::locale::id id;
  std::string text = std::string(100, 'x');
};
SNAG_TEST("pass/shared-facet") {
  auto first = std::make_unique<std::locale>(std::locale::classic(), new Facet);
  auto second = std::make_unique<std::locale>(*first);
  const auto read_and_drop = [](std::unique_ptr<std::locale>& own) {
    use(std::use_facet<Facet>(*own).text[50] + 1);
    own.reset();
  };
  both([&] { read_and_drop(first); }, [&] { read_and_drop(second); });
}

[[gnu::noinline]] void call_and_return() { use(std::array<int, 4>{}); }
SNAG_TEST("pass/frame-that-grows") {
  call_and_return();
  auto* grown = static_cast<int*>(alloca(sizeof(int) * (1 + snag::choose(64))));
  pthread_t thread{};
  pthread_create(
      &thread, nullptr, [](void* shared) -> void* { return *static_cast<int*>(shared) = 1, nullptr; }, grown);
  pthread_join(thread, nullptr);
}

thread_local int each_threads_own;
void ended_threads_local(bool bug) {
  std::atomic<int*> lent{nullptr};
  std::atomic<bool> may_end{bug};
  std::thread lender([&] {
    lent = &each_threads_own;
    while (!may_end) continue;
  });
  if (bug) lender.join();
  while (!lent) continue;
  *lent = 1;
  may_end = true;
  if (!bug) lender.join();
}
TWINS("ended-threads-local", use_after_free, ended_threads_local)

void write_to_new_block(bool bug) {
  std::atomic<int*> published{nullptr};
  both(
      [&] {
        auto* block = static_cast<int*>(std::malloc(2 * sizeof(int)));
        block[0] = 1;
        published.store(block, bug ? relaxed : release);
      },
      [&] {
        if (int* block = published.load(acquire)) block[1] = 2;
      });
}
TWINS("write-to-new-block", data_race, write_to_new_block)

void read_unwritten(bool bug) {
  auto* word = static_cast<std::atomic<std::uint8_t>*>(std::malloc(1));
  // The very byte with which new blocks are filled.
  if (!bug) *reinterpret_cast<volatile std::uint8_t*>(word) = 0xbe;
  both([&] { word->store(1, relaxed); }, [&] { use(word->load(relaxed)); });
}
SNAG_TEST("catch/uninitialised", option("--uninitialised").expect(Failure::misuse)) { read_unwritten(true); }
SNAG_TEST("pass/initialised", option("--uninitialised")) { read_unwritten(false); }
SNAG_TEST("pass/uninitialised-unasked") { read_unwritten(true); }

template <bool Frees>
void atomic_then_plain(bool bug) {
  auto* word = new int(0);
  std::atomic<bool> is_done{false};
  both([&] { __atomic_store_n(word, 1, __ATOMIC_RELAXED), is_done.store(true, bug ? relaxed : release); },
       [&] {
         if (is_done.load(acquire)) Frees ? delete word : use(*word + 1);
       });
}
TWINS("both-atomic-then-plain", data_race, atomic_then_plain<false>)
TWINS("both-atomic-then-free", data_race, atomic_then_plain<true>)

SNAG_TEST("pass/both-weak-pointer") {
  auto owner = std::make_shared<int>(1);
  std::weak_ptr<int> watcher = owner;
  both([&] { watcher.reset(); }, [&] { owner.reset(); });
}

void ignored_read(bool bug) {
  int statistic = 0;
  both([&] { statistic = 1; },
       [&] {
         AnnotateIgnoreReadsBegin(__FILE__, __LINE__);
         use(statistic + 1);
         AnnotateIgnoreReadsEnd(__FILE__, __LINE__);
         if (bug) use(statistic + 1);
       });
}
TWINS("both-ignored-read", data_race, ignored_read)

void benign_race(bool bug) {
  int counts[2] = {};
  AnnotateBenignRaceSized(__FILE__, __LINE__, counts, sizeof(int), "");
  twice([&] { ++counts[bug ? 1 : 0]; });
}
TWINS("both-benign-race", data_race, benign_race)

/// Its atomics order nothing, so only its annotations do.
void annotated_lock(bool bug) {
  std::atomic<bool> is_held{false};
  int data = 0, contended = 0;
  const unsigned flags = bug ? __tsan_mutex_read_lock : 0;
  twice([&] {
    __tsan_mutex_pre_lock(&is_held, flags);
    while (is_held.exchange(true, relaxed)) ++contended;
    __tsan_mutex_post_lock(&is_held, flags, 0);
    ++data;
    __tsan_mutex_pre_unlock(&is_held, flags);
    contended = 0;
    is_held.store(false, relaxed);
    __tsan_mutex_post_unlock(&is_held, flags);
  });
}
TWINS("both-annotated-lock", data_race, annotated_lock)

}  // namespace
