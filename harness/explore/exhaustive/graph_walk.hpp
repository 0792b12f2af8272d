// The order in which a GraphSearch's executions come, which of them are this part's, and how far it has got.
//
// Parts do not talk to each other. Each walks the top of the tree, down to where a branch is guessed to hold
// a small share of it, and runs the first execution of every such branch. These *common* executions are the
// same everywhere, so the parts agree on the branches, and take them in turn. A postponement near the top
// that only some part's own executions call for is searched whole by that part: perhaps twice, but never not
// at all.
#pragma once

#include "harness/core/protocol.hpp"
#include "harness/explore/exhaustive/graph_search.hpp"

namespace snag::sim {

class GraphWalk {
 public:
  /// The first branch goes to the part `first_turn`.
  GraphWalk(GraphSearch& search, SearchPart part, std::uint64_t first_turn)
      : search_(search), path_(search.path()), part_(part), turn_(first_turn) {
    path_.is_common = part.count > 1;
  }

  /// After each execution: whether it is this part's to count.
  bool claim();
  /// Then, to the next; false if there is none.
  bool advance();
  /// A guess, from 0 to 1.
  [[nodiscard]] double progress() const;
  /// Of the common executions so far. If two parts disagree on it, they may have left something out.
  [[nodiscard]] std::uint64_t hash() const { return hash_; }

 private:
  [[nodiscard]] int find_frontier() const;

  GraphSearch& search_;
  Path& path_;
  SearchPart part_;
  std::uint64_t turn_;
  std::uint64_t hash_ = 0;
  int frontier_ = 0;   ///< The nodes before it are every part's.
  int departure_ = 0;  ///< The first node that this execution does not take from the last.
};

}  // namespace snag::sim
