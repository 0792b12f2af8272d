// Targets for the engines' tests. Each bug here shows in any execution, or in so many that a generous
// budget cannot miss it; each has a correct twin.
#include <linux/futex.h>
#include <semaphore.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <atomic>
#include <cassert>
#include <cerrno>
#include <chrono>
#include <condition_variable>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <deque>
#include <future>
#include <mutex>
#include <optional>
#include <snag/snag.hpp>
#include <stdexcept>
#include <thread>

namespace {

using namespace std::chrono_literals;
using std::memory_order_acquire, std::memory_order_relaxed, std::memory_order_release,
    std::memory_order_seq_cst;

template <class First, class Second>
void in_parallel(First first, Second second) {
  std::thread one(first), two(second);
  one.join();
  two.join();
}

template <bool takes_newest, bool signals = true>
struct Queue {
  void push(int value) {
    const std::lock_guard lock(mutex);
    items.push_back(value);
    if (signals) filled.notify_one();
  }
  std::optional<int> pop() {
    const std::lock_guard lock(mutex);
    return items.empty() ? std::nullopt : std::optional(remove());
  }
  int take() {
    std::unique_lock lock(mutex);
    filled.wait(lock, [&] { return !items.empty(); });
    return remove();
  }
  int remove() {
    const int value = takes_newest ? items.back() : items.front();
    takes_newest ? items.pop_back() : items.pop_front();
    return value;
  }

  std::mutex mutex;
  std::condition_variable filled;
  std::deque<int> items;
};

template <class Builder>
void describe_queue(Builder& t, const char* remover = "pop") {
  t.spec(snag::specs::queue);
  t.op("push", [](auto& queue, int value) { queue.push(value); });
  if (remover == std::string_view("pop")) t.op("pop", [](auto& queue) { return queue.pop(); });
  if (remover == std::string_view("take")) t.op("take", [](auto& queue) { return queue.take(); });
}

template <bool atomic>
struct Counter {
  int add() {
    if (atomic) return count++;
    const int old = count;
    snag::step();
    count = old + 1;
    return old;
  }
  std::atomic<int> count = 0;
};

struct Spinner {
  void lock() {
    const int mine = next++;
    while (serving != mine) {
    }
  }
  void unlock() { ++serving; }
  std::atomic<int> next = 0, serving = 0;
};

struct RelaxedLock {
  void lock() {
    while (held.exchange(true, memory_order_relaxed)) std::this_thread::yield();
  }
  void unlock() { held.store(false, memory_order_relaxed); }
  std::atomic<bool> held = false;
};

struct Plain {
  int value = 0;
};

void publish(std::memory_order store, std::memory_order load, bool fenced) {
  long long payload = 0;  // A word to itself: ThreadSanitizer keeps only four accesses for each.
  std::atomic<bool> ready = false;
  in_parallel(
      [&] {
        payload = 1;  // The writer.
        if (fenced) std::atomic_thread_fence(memory_order_release);
        ready.store(true, store);
      },
      [&] {
        while (!ready.load(load)) std::this_thread::yield();
        if (fenced) std::atomic_thread_fence(memory_order_acquire);
        snag::outcome(payload);  // The reader.
      });
}

void store_buffering(std::memory_order store, std::memory_order load, bool fence_one_side) {
  std::atomic<int> x = 0, y = 0;
  int saw_x = 0, saw_y = 0;
  in_parallel(
      [&] {
        x.store(1, fence_one_side ? memory_order_relaxed : store);
        if (fence_one_side) std::atomic_thread_fence(memory_order_seq_cst);
        saw_y = y.load(fence_one_side ? memory_order_relaxed : load);
      },
      [&] {
        y.store(1, store);
        saw_x = x.load(load);
      });
  assert(saw_x + saw_y > 0);
}

void hand_over_a_block(bool frees_first) {
  int* block = new int(1);
  std::atomic<int> stage = 0;
  // A relaxed flag fixes the order in time, and leaves the use and the free unordered.
  const auto await = [&](int wanted) {
    while (stage.load(frees_first ? memory_order_relaxed : memory_order_acquire) != wanted)
      std::this_thread::yield();
  };
  in_parallel(
      [&] {
        await(frees_first ? 0 : 1);
        delete block;
        stage.store(2, memory_order_release);
      },
      [&] {
        await(frees_first ? 2 : 0);
        snag::outcome(*block == 1);
        stage.store(1, memory_order_release);
      });
}

// Each call ends its line, so that the address it returns to belongs to the next one.
[[gnu::noinline]] void discard(int* block, int way) {
  if (way == 0) {
    delete block;  // The deleter.
  } else if (way == 1) {
    std::free(block);  // The freer.
  } else {
    std::memset(block, way, sizeof *block);  // The filler.
  }
}

void discard_after_a_look(int way) {
  int* block = way == 0 ? new int(1) : static_cast<int*>(std::calloc(1, sizeof(int)));
  std::atomic<bool> looked = false;
  in_parallel(
      [&] {
        while (!looked.load(memory_order_relaxed)) std::this_thread::yield();
        discard(block, way);  // The caller.
      },
      [&] {
        snag::outcome(*block == 1);
        looked.store(true, memory_order_relaxed);
      });
}

void wait_on_a_futex(bool wakes) {
  std::atomic<int> word = 0;
  in_parallel(
      [&] {
        while (word == 0) syscall(SYS_futex, &word, FUTEX_WAIT_PRIVATE, 0, nullptr);
      },
      [&] {
        word = 1;
        if (wakes) syscall(SYS_futex, &word, FUTEX_WAKE_PRIVATE, 1, nullptr);
      });
}

int recurse(int depth) {
  volatile char frame[256] = {};
  return depth < 0 ? 0 : recurse(depth + 1) + frame[0];
}

int executions = 0;
thread_local int calls_on_this_thread = 0;

}  // namespace

SNAG_OBJECT("queue", Queue<false>, t) { describe_queue(t); }
SNAG_OBJECT("queue-that-is-a-stack", Queue<true>, t) { describe_queue(t); }
SNAG_OBJECT("blocking-queue", Queue<false>, t) { describe_queue(t, "take"); }
SNAG_OBJECT("blocking-queue-never-signals", Queue<false, false>, t) { describe_queue(t, "take"); }
SNAG_OBJECT("blocking-without-spec", Queue<false>, t) {
  t.op("take", [](auto& queue) { return queue.take(); }).blocking();
}
SNAG_OBJECT("counter", Counter<true>, t) {
  t.op("add", [](auto& counter) { return counter.add(); });
}
SNAG_OBJECT("counter-loses-updates", Counter<false>, t) {
  t.op("add", [](auto& counter) { return counter.add(); });
}
SNAG_OBJECT("counter-loses-updates-unprompted", std::atomic<int>, t) {
  t.op("add", [](auto& count) { return count = count + 1; });
}
SNAG_OBJECT("unguarded", Plain, t) {
  t.no_spec();
  t.op("touch", [](auto& plain) { ++plain.value; });
}
SNAG_OBJECT("thread-locals", Plain, t) {
  t.no_spec().scenario("call | call");
  t.op("call", [](auto&) {
    const int calls = ++calls_on_this_thread;
    snag::step();
    assert(calls == 1 && calls_on_this_thread == 1);
  });
}
SNAG_OBJECT("crashes", Plain, t) {
  t.no_spec().scenario("name => name | crash =>");
  t.op("name", [](auto&) { return "plain"; });
  t.op("crash",
       [](auto&) { return *reinterpret_cast<volatile int*>(std::uintptr_t{8} << snag::thread_index()); });
}
SNAG_OBJECT("spins", std::atomic<bool>, t) {
  t.no_spec().scenario("look | spin");
  t.op("look", [](auto& flag) { return flag.load(); });
  t.op("spin", [](auto& flag) {
    while (!flag) {
    }
  });
}
SNAG_LOCK("mutex", std::mutex);
SNAG_LOCK("relaxed-lock", RelaxedLock);
SNAG_LOCK_WITH("spinner", Spinner, t) { t.threads(6, 6).starvation_free(); }
SNAG_LOCK_WITH("starves", Spinner, t) { t.starvation_free().expect(snag::Failure::starvation); }

SNAG_TEST("published") { publish(memory_order_release, memory_order_acquire, false); }
SNAG_TEST("published-relaxed") { publish(memory_order_relaxed, memory_order_relaxed, false); }
SNAG_TEST("published-by-fences") { publish(memory_order_relaxed, memory_order_relaxed, true); }
SNAG_TEST("published-tolerated", tolerate_race("targets.cpp")) {
  publish(memory_order_relaxed, memory_order_relaxed, false);
}
SNAG_TEST("published-misnamed", tolerate_race("elsewhere.cpp")) {
  publish(memory_order_relaxed, memory_order_relaxed, false);
}
SNAG_TEST("buffered") { store_buffering(memory_order_release, memory_order_acquire, false); }
SNAG_TEST("unbuffered") { store_buffering(memory_order_seq_cst, memory_order_seq_cst, false); }
SNAG_TEST("unbuffered-by-one-fence") { store_buffering(memory_order_seq_cst, memory_order_seq_cst, true); }
SNAG_TEST("frees-first") { hand_over_a_block(true); }
SNAG_TEST("frees-last") { hand_over_a_block(false); }
SNAG_TEST("deletes-unordered") { discard_after_a_look(0); }
SNAG_TEST("frees-unordered") { discard_after_a_look(1); }
SNAG_TEST("fills-unordered") { discard_after_a_look(2); }
SNAG_TEST("futex") { wait_on_a_futex(true); }
SNAG_TEST("futex-never-wakes") { wait_on_a_futex(false); }

SNAG_TEST("asserts") {
  std::puts("last words");
  assert(executions < 0);
}
SNAG_TEST("throws") { throw std::runtime_error("no good"); }
SNAG_TEST("overflows") { snag::outcome(recurse(0)); }
SNAG_TEST("chooses") { snag::outcome(snag::choose(3)); }
SNAG_TEST("statics") {
  static const std::string text(100, 'x');
  in_parallel([] { assert(++executions == 1); },
              [] { assert(text.size() == 100 && ++calls_on_this_thread == 1); });
}
SNAG_TEST("sleeps") {
  in_parallel([] { std::this_thread::sleep_for(300ms); }, [] {});
}
SNAG_TEST("deadlocks") {
  std::mutex mutex;
  const std::lock_guard lock(mutex);
  std::thread([&] { const std::lock_guard again(mutex); }).join();
}
SNAG_TEST("primitives") {
  std::timed_mutex mutex;
  std::once_flag once;
  std::promise<int> promise;
  sem_t semaphore;
  sem_init(&semaphore, 0, 0);
  int guarded = 0, initialised = 0, posted = 0;
  const auto share = [&](int error) {
    std::call_once(once, [&] { ++initialised; });
    assert(initialised == 1);
    errno = error;
    snag::step();
    assert(errno == error);
    while (!mutex.try_lock_for(10s)) {
    }
    ++guarded;
    mutex.unlock();
  };
  in_parallel(
      [&] {
        share(EDOM);
        promise.set_value(7);
        sem_wait(&semaphore);
        assert(posted == 7);
      },
      [&, future = std::make_shared<std::future<int>>(promise.get_future())] {
        share(ERANGE);
        posted = future->get();
        sem_post(&semaphore);
      });
  assert(guarded == 2);
}

int main() {
  static std::atomic<int> arrivals = 0;
  in_parallel([] { ++arrivals; }, [] { ++arrivals; });
  return arrivals == 2 && snag::choose(2) != 0 ? 0 : 3;
}
