// Dijkstra's dining philosophers: the three programs of section 7.3 of Hesselink's Concurrent Programming.
#pragma once

#include <atomic>

#include "../semaphore/semaphore.hpp"
#include "../support/await.hpp"

namespace catalogue {

struct Table {
  static constexpr int seats = 5;
  static int left(int seat) { return (seat + seats - 1) % seats; }
  static int right(int seat) { return (seat + 1) % seats; }
};

/// Program (0). All five can take their first fork.
class ForkTable : public Table {
 public:
  void sit(int me) {
    forks_[me].lock();
    forks_[right(me)].lock();
  }
  void leave(int me) {
    forks_[right(me)].unlock();
    forks_[me].unlock();
  }

 private:
  SemaphoreLock forks_[seats];
};

/// Program (1). Never stuck, but two neighbours who eat in turn can starve the one between them.
class GreedyTable : public Table {
 public:
  void sit(int me) {
    const unsigned neighbours = 1U << left(me) | 1U << right(me);
    await([&] {
      unsigned eating = eating_;
      return (eating & neighbours) == 0 && eating_.compare_exchange_strong(eating, eating | 1U << me);
    });
  }
  void leave(int me) { eating_ &= ~(1U << me); }

 private:
  std::atomic<unsigned> eating_{0};
};

/// Program (2). Of two hungry neighbours, the one with the older ticket eats first.
class TicketTable : public Table {
 public:
  void sit(int me) {
    active_[me] = true;
    const long ticket = ++time_;
    tickets_[me] = ticket;  // Until now the neighbours saw the old one, which only made them wait.
    for (const int other : {left(me), right(me)}) {
      await([&] { return ticket < tickets_[other] || !active_[other]; });
    }
  }
  void leave(int me) { active_[me] = false; }

 private:
  std::atomic<long> time_{0};
  std::atomic<long> tickets_[seats] = {};
  std::atomic<bool> active_[seats] = {};
};

}  // namespace catalogue
