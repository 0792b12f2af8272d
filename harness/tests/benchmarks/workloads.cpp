// Five structures in plain C++, each as an object with a fixed scenario and as a program that starts its own
// threads. relacy_peer.cpp has the same five, step for step, in Relacy's types.
#include <atomic>
#include <cassert>
#include <condition_variable>
#include <mutex>
#include <optional>
#include <snag/snag.hpp>
#include <thread>

#include "history.hpp"

namespace {

constexpr auto relaxed = std::memory_order_relaxed, acquire = std::memory_order_acquire,
               release = std::memory_order_release;

/// Nodes are never reused, so neither structure needs a way to reclaim them.
struct Node {
  int value = 0;
  std::atomic<Node*> next{nullptr};
};

class TreiberStack {
 public:
  void push(int value) {
    Node* node = &nodes_[value];
    node->value = value;
    Node* head = head_.load(relaxed);
    do {
      node->next.store(head, relaxed);
    } while (!head_.compare_exchange_weak(head, node, release, relaxed));
  }
  std::optional<int> pop() {
    Node* head = head_.load(acquire);
    while (head && !head_.compare_exchange_weak(head, head->next.load(relaxed), acquire, acquire)) {
    }
    return head ? std::optional(head->value) : std::nullopt;
  }

 private:
  std::atomic<Node*> head_{nullptr};
  Node nodes_[7];
};

class MichaelScottQueue {
 public:
  void push(int value) {
    Node* node = &nodes_[value];
    node->value = value;
    for (;;) {
      Node* tail = tail_.load(acquire);
      Node* next = tail->next.load(acquire);
      if (next) {
        tail_.compare_exchange_strong(tail, next, release, relaxed);
      } else if (tail->next.compare_exchange_weak(next, node, release, relaxed)) {
        tail_.compare_exchange_strong(tail, node, release, relaxed);
        return;
      }
    }
  }
  std::optional<int> pop() {
    for (;;) {
      Node* head = head_.load(acquire);
      Node* next = head->next.load(acquire);
      if (!next) return std::nullopt;
      if (head_.compare_exchange_weak(head, next, release, relaxed)) return next->value;
    }
  }

 private:
  Node nodes_[7];
  std::atomic<Node*> head_{nodes_}, tail_{nodes_};
};

class TicketCounter {
 public:
  int add() {
    const unsigned ticket = next_.fetch_add(1, relaxed);
    while (serving_.load(acquire) != ticket) std::this_thread::yield();
    const int old = count_++;
    serving_.store(ticket + 1, release);
    return old;
  }

 private:
  std::atomic<unsigned> next_{0}, serving_{0};
  int count_ = 0;
};

class SpscRing {
 public:
  bool push(int value) {
    const unsigned tail = tail_.load(relaxed);
    if (tail - head_.load(acquire) == 2) return false;
    slots_[tail % 2] = value;
    tail_.store(tail + 1, release);
    return true;
  }
  std::optional<int> pop() {
    const unsigned head = head_.load(relaxed);
    if (head == tail_.load(acquire)) return std::nullopt;
    const int value = slots_[head % 2];
    head_.store(head + 1, release);
    return value;
  }

 private:
  std::atomic<unsigned> head_{0}, tail_{0};
  int slots_[2] = {};
};

class Buffer {
 public:
  void push(int value) {
    const std::lock_guard lock(mutex_);
    items_[tail_++] = value;
    filled_.notify_one();
  }
  int take() {
    std::unique_lock lock(mutex_);
    while (head_ == tail_) filled_.wait(lock);
    return items_[head_++];
  }

 private:
  std::mutex mutex_;
  std::condition_variable filled_;
  int items_[4] = {};
  int head_ = 0, tail_ = 0;
};

snag::Ghost history;

template <int Count, class Work>
void in_threads(Work work) {
  std::thread threads[Count];
  for (int me = 0; me < Count; ++me) threads[me] = std::thread(work, me);
  for (std::thread& thread : threads) thread.join();
  if (records_histories) end_history(history);
}

template <class Collection>
void push_and_pop_twice() {
  Collection collection;
  in_threads<3>([&](int me) {
    for (int round = 1; round <= 2; ++round) {
      collection.push(2 * me + round);
      note_return(history, me, 0);
      const std::optional<int> value = collection.pop();
      note_return(history, me, value.value_or(-1));
      assert(value != 0);
    }
  });
}

template <class Builder>
void describe(Builder& t, snag::Spec spec, const char* scenario) {
  t.spec(spec).scenario(scenario);
  t.op("push", [](auto& collection, int value) { return collection.push(value); });
  t.op("pop", [](auto& collection) { return collection.pop(); });
}

constexpr const char* three_by_two =
    "push(1); pop; push(2); pop | push(3); pop; push(4); pop | push(5); pop; push(6); pop";

}  // namespace

SNAG_TEST("threads/treiber-stack") { push_and_pop_twice<TreiberStack>(); }
SNAG_TEST("threads/michael-scott") { push_and_pop_twice<MichaelScottQueue>(); }
SNAG_TEST("threads/ticket-lock") {
  TicketCounter counter;
  in_threads<3>([&](int me) {
    for (int round = 0; round < 2; ++round) note_return(history, me, counter.add());
  });
}
SNAG_TEST("threads/spsc-ring") {
  SpscRing ring;
  in_threads<2>([&](int me) {
    for (int value = 1; value <= 4; ++value) {
      const int result = me == 0 ? ring.push(value) : ring.pop().value_or(-1);
      note_return(history, me, result);
      assert(me == 0 || result != 0);
    }
  });
}
SNAG_TEST("threads/condition-buffer") {
  Buffer buffer;
  in_threads<3>([&](int me) {
    for (int value = 1; value <= (me == 0 ? 4 : 2); ++value) {
      const int result = me == 0 ? (buffer.push(value), 1) : buffer.take();
      note_return(history, me, result);
      assert(result != 0);
    }
  });
}

SNAG_OBJECT("object/treiber-stack", TreiberStack, t) { describe(t, snag::specs::stack, three_by_two); }
SNAG_OBJECT("object/michael-scott", MichaelScottQueue, t) { describe(t, snag::specs::queue, three_by_two); }
SNAG_OBJECT("object/spsc-ring", SpscRing, t) {
  describe(t, snag::specs::queue.with_capacity(2), "push(1); push(2); push(3); push(4) | pop; pop; pop; pop");
}
SNAG_OBJECT("object/ticket-lock", TicketCounter, t) {
  t.spec(snag::specs::counter).scenario("add(1); add(1) | add(1); add(1) | add(1); add(1)");
  t.op("add", [](auto& counter, int) { return counter.add(); });
}
SNAG_OBJECT("object/condition-buffer", Buffer, t) {
  t.spec(snag::specs::queue).scenario("push(1); push(2); push(3); push(4) | take; take | take; take");
  t.op("push", [](auto& buffer, int value) { buffer.push(value); });
  t.op("take", [](auto& buffer) { return buffer.take(); });
}

// Two threads that keep storing and loading, for executions of about this many steps.
template <int Steps>
void run_for() {
  std::atomic<int> cells[2] = {};
  in_threads<2>([&](int me) {
    for (int i = 1; i <= Steps / 4; ++i) cells[me].store(i + cells[1 - me].load(acquire) % 2, release);
  });
}
SNAG_TEST("length/100") { run_for<100>(); }
SNAG_TEST("length/10000") { run_for<10'000>(); }
SNAG_TEST("length/1000000") { run_for<1'000'000>(); }
