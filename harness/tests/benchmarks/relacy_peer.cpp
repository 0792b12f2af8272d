// The structures of workloads.cpp, written for Relacy. It replaces the global allocator, so it is a program
// of its own: `relacy_peer NAME EXECUTIONS` prints the seconds that they took.
#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <relacy/relacy.hpp>

#include "history.hpp"

namespace {

template <class Self, int Threads>
struct Workload : rl::test_suite<Self, Threads> {
  void after() { end_history(history); }
  long long history = 0;
};

struct Node {
  rl::var<int> value;
  rl::atomic<Node*> next;
};

template <class Self>
struct Collection : Workload<Self, 3> {
  void clear_nodes() {
    for (Node& node : nodes) node.next($).store(nullptr, rl::mo_relaxed);
  }
  void thread(unsigned me) {
    for (int round = 1; round <= 2; ++round) {
      static_cast<Self*>(this)->push(2 * static_cast<int>(me) + round);
      note_return(this->history, me, 0);
      const int value = static_cast<Self*>(this)->pop();
      note_return(this->history, me, value);
      RL_ASSERT(value != 0);
    }
  }
  Node nodes[7];
};

struct TreiberStack : Collection<TreiberStack> {
  void before() {
    clear_nodes();
    top($).store(nullptr, rl::mo_relaxed);
  }
  void push(int value) {
    Node* node = &nodes[value];
    node->value($) = value;
    Node* head = top($).load(rl::mo_relaxed);
    do {
      node->next($).store(head, rl::mo_relaxed);
    } while (!top.compare_exchange_weak(head, node, rl::mo_release, $, rl::mo_relaxed, $));
  }
  int pop() {
    Node* head = top($).load(rl::mo_acquire);
    while (head && !top.compare_exchange_weak(head, head->next($).load(rl::mo_relaxed), rl::mo_acquire, $,
                                              rl::mo_acquire, $)) {
    }
    return head ? head->value($).load() : -1;
  }
  rl::atomic<Node*> top;
};

struct MichaelScottQueue : Collection<MichaelScottQueue> {
  void before() {
    clear_nodes();
    first($).store(nodes, rl::mo_relaxed);
    last($).store(nodes, rl::mo_relaxed);
  }
  void push(int value) {
    Node* node = &nodes[value];
    node->value($) = value;
    for (;;) {
      Node* tail = last($).load(rl::mo_acquire);
      Node* next = tail->next($).load(rl::mo_acquire);
      if (next) {
        last.compare_exchange_strong(tail, next, rl::mo_release, $, rl::mo_relaxed, $);
      } else if (tail->next.compare_exchange_weak(next, node, rl::mo_release, $, rl::mo_relaxed, $)) {
        last.compare_exchange_strong(tail, node, rl::mo_release, $, rl::mo_relaxed, $);
        return;
      }
    }
  }
  int pop() {
    for (;;) {
      Node* head = first($).load(rl::mo_acquire);
      Node* next = head->next($).load(rl::mo_acquire);
      if (!next) return -1;
      if (first.compare_exchange_weak(head, next, rl::mo_release, $, rl::mo_relaxed, $))
        return next->value($);
    }
  }
  rl::atomic<Node*> first, last;
};

struct TicketCounter : Workload<TicketCounter, 3> {
  void before() {
    next($).store(0, rl::mo_relaxed);
    serving($).store(0, rl::mo_relaxed);
    count($) = 0;
  }
  void thread(unsigned me) {
    for (int round = 0; round < 2; ++round) {
      const unsigned ticket = next($).fetch_add(1, rl::mo_relaxed);
      while (serving($).load(rl::mo_acquire) != ticket) rl::yield(1, $);
      const int old = count($);
      count($) = old + 1;
      serving($).store(ticket + 1, rl::mo_release);
      note_return(history, me, old);
    }
  }
  rl::atomic<unsigned> next, serving;
  rl::var<int> count;
};

struct SpscRing : Workload<SpscRing, 2> {
  void before() {
    first($).store(0, rl::mo_relaxed);
    last($).store(0, rl::mo_relaxed);
  }
  bool push(int value) {
    const unsigned tail = last($).load(rl::mo_relaxed);
    if (tail - first($).load(rl::mo_acquire) == 2) return false;
    slots[tail % 2]($) = value;
    last($).store(tail + 1, rl::mo_release);
    return true;
  }
  int pop() {
    const unsigned head = first($).load(rl::mo_relaxed);
    if (head == last($).load(rl::mo_acquire)) return -1;
    const int value = slots[head % 2]($);
    first($).store(head + 1, rl::mo_release);
    RL_ASSERT(value != 0);
    return value;
  }
  void thread(unsigned me) {
    for (int value = 1; value <= 4; ++value) note_return(history, me, me == 0 ? push(value) : pop());
  }
  rl::atomic<unsigned> first, last;
  rl::var<int> slots[2];
};

struct Buffer : Workload<Buffer, 3> {
  void before() {
    head($) = 0;
    tail($) = 0;
  }
  void push(int value) {
    mutex.lock($);
    const int slot = tail($);
    tail($) = slot + 1;
    items[slot]($) = value;
    filled.notify_one($);
    mutex.unlock($);
  }
  int take() {
    mutex.lock($);
    while (head($) == tail($)) filled.wait(mutex, $);
    const int slot = head($);
    head($) = slot + 1;
    const int value = items[slot]($);
    mutex.unlock($);
    RL_ASSERT(value != 0);
    return value;
  }
  void thread(unsigned me) {
    for (int value = 1; value <= (me == 0 ? 4 : 2); ++value)
      note_return(history, me, me == 0 ? (push(value), 1) : take());
  }
  rl::mutex mutex;
  rl::condition_variable filled;
  rl::var<int> items[4], head, tail;
};

template <class Test>
int measure(long executions) {
  rl::ostringstream output;
  rl::test_params parameters;
  parameters.search_type = rl::sched_random;
  parameters.iteration_count = executions;
  parameters.output_stream = parameters.progress_stream = &output;
  const auto start = std::chrono::steady_clock::now();
  const bool passed = rl::simulate<Test>(parameters);
  std::printf("%.9f\n", std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
  return passed ? 0 : 1;
}

}  // namespace

int main(int argc, char** argv) {
  const struct {
    const char* name;
    int (*measure)(long);
  } workloads[] = {{"treiber-stack", measure<TreiberStack>},
                   {"michael-scott", measure<MichaelScottQueue>},
                   {"ticket-lock", measure<TicketCounter>},
                   {"spsc-ring", measure<SpscRing>},
                   {"condition-buffer", measure<Buffer>}};
  for (const auto& workload : workloads) {
    if (argc == 3 && std::strcmp(argv[1], workload.name) == 0) return workload.measure(std::atol(argv[2]));
  }
  std::fputs("usage: relacy_peer NAME EXECUTIONS\n", stderr);
  return 2;
}
