#pragma once

#include <map>
#include <tuple>

#include "harness/core/explanation.hpp"
#include "harness/core/trace.hpp"

namespace snag::explain {

/// Builds the tree of the user's calls, by which steps are folded.
class CallTree {
 public:
  explicit CallTree(std::vector<ExplainedCall>& calls) : calls_(calls) {}

  /// The index of the stack's innermost call; -1 if none of it is the user's.
  int add(const trace::Stack& stack);

 private:
  std::vector<ExplainedCall>& calls_;
  std::map<std::tuple<int, std::string, int>, int> known_;  ///< By caller, function and line.
};

}  // namespace snag::explain
