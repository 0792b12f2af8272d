// Everything in the API of release 5518ce3. It must keep compiling as it is, and give the verdicts it
// expects.
#include <atomic>
#include <cassert>
#include <deque>
#include <mutex>
#include <optional>
#include <shared_mutex>
#include <snag/snag.hpp>
#include <string>
#include <thread>
#include <tuple>
#include <vector>

namespace {

using snag::Failure;

template <class Body>
void on_two_threads(Body body) {
  std::thread other(body);
  body();
  other.join();
}

struct Queue {
  explicit Queue(std::size_t room = 100) : room(room) {}
  bool push(int value) {
    const std::lock_guard lock(mutex);
    return items.size() < room && (items.push_back(value), true);
  }
  std::optional<int> pop() {
    const std::lock_guard lock(mutex);
    if (items.empty()) return std::nullopt;
    const int value = items.front();
    items.pop_front();
    return value;
  }
  std::size_t room;
  std::mutex mutex;
  std::deque<int> items;
};

struct Counter {
  void add(int amount) { total = total + amount; }
  std::atomic<int> total{0};
};

struct TicketLock {
  static constexpr int max_threads = 3;
  explicit TicketLock(int) {}
  void lock(int) {
    const unsigned ticket = next.fetch_add(1);
    while (serving != ticket) std::this_thread::yield();
  }
  void unlock(int) { ++serving; }
  std::atomic<unsigned> next{0}, serving{0};
};

[[maybe_unused]] constexpr snag::Spec every_spec[] = {
    snag::specs::register_, snag::specs::counter,        snag::specs::clock,  snag::specs::queue,
    snag::specs::stack,     snag::specs::priority_queue, snag::specs::deque,  snag::specs::set,
    snag::specs::map,       snag::specs::mutex,          snag::specs::rwlock, snag::specs::semaphore,
    snag::specs::barrier,   snag::specs::condition};
[[maybe_unused]] constexpr Failure every_failure[] = {
    Failure::assertion,      Failure::invariant,   Failure::data_race, Failure::not_linearizable,
    Failure::read_window,    Failure::deadlock,    Failure::livelock,  Failure::starvation,
    Failure::use_after_free, Failure::double_free, Failure::leak,      Failure::misuse,
    Failure::exception,      Failure::crash,       Failure::hang};
[[maybe_unused]] constexpr snag::Engine every_engine[] = {snag::Engine::sim, snag::Engine::tsan,
                                                          snag::Engine::relacy, snag::Engine::native};

}  // namespace

SNAG_OBJECT("queue", Queue, t) {
  t.construct(std::size_t{2});
  t.spec(snag::specs::queue.with_capacity(2))
      .consistency(snag::Consistency::linearizable)
      .role("producer", 1);
  t.threads(2, 3).operations_per_thread(2);
  t.op(
       "put", [](auto& queue, int value) { return queue.push(value); }, snag::distinct)
      .as("push")
      .role("producer")
      .weight(2);
  t.op("pop", [](auto& queue) { return queue.pop(); }).may_fail();
  t.at_end([](Queue& queue) { snag::require(queue.items.size() <= 2, "it is over its capacity"); });
}

SNAG_OBJECT("modelled", Queue, t) {
  t.create([](int threads) { return Queue(threads + 100); });
  t.model<Queue>(std::size_t{100});
  t.consistency(snag::Consistency::sequential).scenario("push(1) => pop | push(2); pop => pop");
  t.op(
      "push", [](auto& queue, int value) { return queue.push(value); }, snag::between(1, 2));
  t.op("pop", [](auto& queue) { return queue.pop(); });
}

SNAG_OBJECT("lost-update", Counter, t) {
  t.spec(snag::specs::counter);
  t.op("add", [](Counter& counter, int amount) { counter.add(amount); });
  t.op("read", [](Counter& counter) { return counter.total.load(); });
}

SNAG_OBJECT("wait-free", Counter, t) {
  t.spec(snag::specs::counter).consistency(snag::Consistency::window);
  t.obstruction_free().lock_free().starvation_free().within_rounds(9);
  t.op("add", [](Counter& counter, int amount) { counter.total += amount; })
      .starvation_free()
      .within_rounds(9);
  t.op("read", [](Counter& counter) { return counter.total.load(); });
  t.invariant("never negative", [](Counter& counter) { return counter.total >= 0; });
}

SNAG_OBJECT("paired", std::mutex, t) {
  t.no_spec();
  t.op("enter", [](std::mutex& mutex) { mutex.lock(); }).blocking().then("leave");
  t.op("leave", [](std::mutex& mutex) { mutex.unlock(); });
  t.while_held("enter", [](std::mutex&) { assert(snag::thread_index() >= 0); });
}

SNAG_LOCK("shared-mutex", std::shared_mutex);
SNAG_LOCK_WITH("strict-mutex", std::mutex, t) { t.strict_try(); }
SNAG_LOCK_WITH("ticket", TicketLock, t) {
  t.at_most_overtakes(0);
  t.operation("lock").at_most_overtakes(0);
  t.invariant("tickets lead", [](TicketLock& lock) { return lock.serving <= lock.next; });
  t.benchmark<std::mutex>();
}

SNAG_TEST("probes", expect_outcome("[0,true,\"text\",[1.5],null]").sequential_memory().runs(300)) {
  snag::Ghost entries;
  const snag::Invariant bounded("at most two", [&] { return entries <= 2; });
  on_two_threads([&] { ++entries, snag::step(), entries -= 1; });
  snag::outcome(std::tuple(snag::choose(2), true, std::string("text"), std::vector{1.5}, nullptr));
}

SNAG_TEST("tolerated", tolerate_race("api.cpp").expect(Failure::invariant)) {
  int count = 0;
  on_two_threads([&] { ++count; });
  snag::require(count == 2, "an update was lost", Failure::invariant);
}

SNAG_TEST("all-tolerated", tolerate_all_races().not_under(snag::Engine::tsan, "it races on purpose")) {
  static int last = 0;
  on_two_threads([] { last = snag::choose(2); });
  snag::outcome(last);
}

SNAG_TEST("volatile", volatile_is_atomic()) {
  volatile int flag = 0;
  on_two_threads([&] { flag = 1; });
}

SNAG_TEST("leak", detect_leaks().expect(Failure::leak).slow()) {
  std::atomic<int*> block{nullptr};
  on_two_threads([&] { block = new int; });
  delete block.load();
}
