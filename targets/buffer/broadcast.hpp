// A circular buffer from which every consumer receives every item: section 5.8 of Hesselink's
// Concurrent Programming. Items are copied in and out with no lock held.
#pragma once

#include <array>
#include <utility>

#include "../await/broadcast.hpp"

namespace catalogue {

template <class T, int slots, int consumers>
class BroadcastBuffer {
  static_assert(slots > 1, "one slot always stays empty");

 public:
  void push(T item) {
    int x = 0;
    ledger_.await([](const Ledger& ledger) { return ledger.up[(ledger.sent + 1) % slots] == 0; },
                  [&](Ledger& ledger) {
                    x = ledger.sent++ % slots;
                    ledger.up[x] = consumers;
                  });
    items_[x] = std::move(item);
    down_[x].atomically([](int& down) { down = consumers; });
  }

  T take(int consumer) {
    const int y = ledger_.state().received[consumer] % slots;  // Only this consumer writes it.
    down_[y].await([](int down) { return down > 0; }, [](int& down) { --down; });
    T item = items_[y];
    ledger_.atomically([&](Ledger& ledger) {
      --ledger.up[y];
      ++ledger.received[consumer];
    });
    return item;
  }

 protected:
  // up[i] and down[i] bound, from above and below, how many consumers have yet to read slot i.
  struct Ledger {
    std::array<int, slots> up;
    int sent;                             // Free
    std::array<int, consumers> received;  // Y
  };

  BroadcastRegion<Ledger> ledger_;
  std::array<BroadcastRegion<int>, slots> down_;
  std::array<T, slots> items_{};
};

}  // namespace catalogue
