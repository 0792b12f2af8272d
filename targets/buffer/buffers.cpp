#include <algorithm>
#include <snag/snag.hpp>
#include <vector>

#include "../support/blocking_queue.hpp"
#include "../support/threads.hpp"
#include "bounded.hpp"
#include "broadcast.hpp"
#include "unbounded.hpp"

using namespace catalogue;
using snag::Failure;

namespace {

constexpr int capacity = 2;

void describe_bounded(auto& t) {
  describe_blocking_queue(t, snag::specs::queue.with_capacity(capacity));
  t.invariant("free + filled <= N", [](auto& buffer) { return buffer.counts_fit(); });
}

constexpr int slots = 3, consumers = 2;

struct InspectedBroadcast : BroadcastBuffer<int, slots, consumers> {
  bool consumers_keep_pace() const {
    const Ledger& ledger = ledger_.state();
    return std::ranges::all_of(ledger.received,
                               [&](int y) { return ledger.sent - slots < y && y <= ledger.sent; });
  }
  bool estimates_are_ordered() const {
    for (int i = 0; i < slots; ++i) {
      const int down = down_[i].state(), up = ledger_.state().up[i];
      if (down < 0 || down > up || up > consumers) return false;
    }
    return true;
  }
};

}  // namespace

SNAG_OBJECT("buffer/unbounded", UnboundedBuffer<int>, t) { describe_blocking_queue(t, snag::specs::queue); }

SNAG_OBJECT("bugs/buffer-signals-when-empty", UnboundedBuffer<int, BufferBug::signals_when_empty>, t) {
  describe_blocking_queue(t, snag::specs::queue);
  t.expect(Failure::deadlock);
}

SNAG_OBJECT("buffer/bounded", BoundedBuffer<int, capacity>, t) {
  t.role("producer", 1).role("consumer", 1);
  describe_bounded(t);
}

SNAG_OBJECT("bugs/buffer-two-producers", BoundedBuffer<int, capacity>, t) {
  t.role("producer", 2).role("consumer", 1).expect(Failure::data_race);
  describe_bounded(t);
}

SNAG_OBJECT("buffer/bounded-mpmc", BoundedBuffer<int, capacity, std::mutex>, t) { describe_bounded(t); }

SNAG_TEST("buffer/broadcast") {
  InspectedBroadcast buffer;
  const snag::Invariant pace("L2, L3: Free - K < Y <= Free", [&] { return buffer.consumers_keep_pace(); });
  const snag::Invariant estimates("M0-M2: 0 <= down <= up <= C",
                                  [&] { return buffer.estimates_are_ordered(); });

  const std::vector<int> items = {1, 2, 3, 4};
  std::vector<int> received[consumers];
  in_parallel(consumers + 2, [&](int me) {
    if (me < consumers) {
      while (received[me].size() < items.size()) received[me].push_back(buffer.take(me));
    } else {
      buffer.push(items[me - consumers]);
      buffer.push(items[me - consumers + 2]);
    }
  });
  snag::require(received[0] == received[1], "the consumers disagree");
  snag::require(std::ranges::is_permutation(received[0], items), "an item was lost or repeated");
}
