// The Echo algorithm of section 8.5 of Hesselink's Concurrent Programming. A wave spreads from the
// starter and builds a spanning tree; its echo says that every node has been reached.
#pragma once

#include <vector>

#include "channel.hpp"

namespace catalogue {

class Echo {
 public:
  static constexpr int starter = 0;
  static constexpr int nobody = -1;

  explicit Echo(int nodes) : nodes_(nodes) {}

  /// The graph must be connected before any node runs.
  void connect(int a, int b) {
    nodes_[a].unheard.push_back(b);
    nodes_[b].unheard.push_back(a);
  }

  /// Returns once it has heard from every neighbour.
  void run(int me) {
    Node& self = nodes_[me];
    if (me == starter) spread(me);
    while (!self.unheard.empty()) {
      const int sender = *self.inbox.receive();
      std::erase(self.unheard, sender);
      if (me != starter && self.parent == nobody) {
        self.parent = sender;
        spread(me);
      }
    }
    if (me != starter) nodes_[self.parent].inbox.send(me);
  }

  /// These take no lock. They are safe once the starter has returned, if the algorithm is right.
  int parent(int node) const { return nodes_[node].parent; }
  bool is_quiet(int node) const {
    return nodes_[node].unheard.empty() && nodes_[node].inbox.in_transit().empty();
  }

 private:
  struct Node {
    Channel<int> inbox;
    std::vector<int> unheard;  // lis
    int parent = nobody;
  };

  void spread(int me) {
    for (const int neighbour : nodes_[me].unheard) nodes_[neighbour].inbox.send(me);
  }

  std::vector<Node> nodes_;
};

}  // namespace catalogue
