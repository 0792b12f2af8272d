// Protocols for networks that deliver every message, in any order unless the protocol needs FIFO.
#include <algorithm>
#include <snag/snag.hpp>
#include <vector>

#include "../barrier/rounds.hpp"
#include "../support/threads.hpp"
#include "echo.hpp"
#include "leader.hpp"
#include "multicast.hpp"
#include "tokens.hpp"

using namespace catalogue;
using snag::choose;
using snag::require;

SNAG_LOCK_WITH("message/coin", CoinLock, t) {
  t.invariant("at most one coin is in transit", [](auto& lock) { return lock.in_transit() <= 1; });
}

SNAG_OBJECT("message/ring-barrier", Rounds<RingBarrier>, t) {
  describe_barrier(t);
  t.operations_per_thread(3);
  t.invariant("J0: at most one token is in transit",
              [](auto& rounds) { return rounds.barrier.in_transit() <= 1; });
}

SNAG_TEST("message/leader") {
  const int members = 2 + choose(3);
  std::vector<int> values;  // 0 to members - 1, in any order.
  for (int value = 0; value < members; ++value) values.insert(values.begin() + choose(value + 1), value);

  Election election(members);
  in_parallel(members, [&](int me) {
    require(election.take_part(me, values[me]) == (values[me] == 0),
            "Q: the least value leads, and no other");
  });
}

SNAG_TEST("message/echo") {
  // Any connected graph on four nodes, and a starter that is joined to the first.
  constexpr int nodes = 5;
  Echo echo(nodes);
  echo.connect(Echo::starter, 1);
  for (int node = 2; node < nodes; ++node) {
    const int surely = 1 + choose(node - 1);
    for (int earlier = 1; earlier < node; ++earlier) {
      if (earlier == surely || choose(2) == 1) echo.connect(earlier, node);
    }
  }

  in_parallel(nodes, [&](int me) {
    echo.run(me);
    if (me != Echo::starter) return;
    for (int node = 0; node < nodes; ++node) {
      require(echo.is_quiet(node), "the starter finished too early");
      int ancestor = node;
      for (int hop = 0; hop < nodes && ancestor > Echo::starter; ++hop) ancestor = echo.parent(ancestor);
      require(ancestor == Echo::starter, "D1: a node's parents do not lead to the starter");
    }
  });
}

namespace {

// Two of three nodes send. Items are numbered, and all go to everyone or to all but one.
template <MulticastBug bug>
void check_multicast() {
  constexpr int nodes = 3, senders = 2, items = 3;
  std::vector<int> destinations[items], delivered[nodes];
  for (std::vector<int>& chosen : destinations) {
    chosen = {0, 1, 2};
    std::erase(chosen, choose(nodes + 1));
  }

  Multicast<bug> multicast(nodes);
  int stamps[items] = {};
  snag::Ghost finished;
  in_parallel(nodes + senders, [&](int thread) {
    const int me = thread % nodes;
    if (thread < nodes) return multicast.receive(me, [&](int item) { delivered[me].push_back(item); });
    for (int item = me; item < items; item += senders)
      stamps[item] = multicast.send(me, destinations[item], item);
    if (++finished == senders) multicast.close();
  });

  for (int node = 0; node < nodes; ++node) {
    for (int item = 0; item < items; ++item) {
      require(std::ranges::count(delivered[node], item) == std::ranges::count(destinations[item], node),
              "an item was lost, repeated or misdelivered");
    }
    const auto out_of_order = [&](int first, int second) { return stamps[first] >= stamps[second]; };
    require(std::ranges::adjacent_find(delivered[node], out_of_order) == delivered[node].end(),
            "a node delivered items out of the order of their stamps");
  }
}

}  // namespace

SNAG_TEST("message/multicast") { check_multicast<MulticastBug::none>(); }

SNAG_TEST("bugs/multicast-as-printed", expect(snag::Failure::assertion)) {
  check_multicast<MulticastBug::as_printed>();
}
