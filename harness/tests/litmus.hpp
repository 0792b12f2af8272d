// Litmus programs as text, shared by the suite that runs them and the test that predicts their outcomes.
#pragma once

#include <string_view>

namespace snag::litmus {

/// Four characters: kind, location, order, value. Threads are separated by '|'.
struct Instruction {
  /// W store, R load, X exchange, C compare-exchange from 0, F fence. Those that only the fixture knows are
  /// listed there.
  char kind;
  int location;  ///< 0 or 1.
  int order;     ///< A std::memory_order.
  int value;
  int thread;
};

/// Calls `visit(instruction)` in text order.
template <class Visit>
void parse(std::string_view text, Visit visit) {
  for (int thread = 0; !text.empty();) {
    if (text[0] == '|') {
      ++thread;
      text.remove_prefix(1);
    }
    visit(Instruction{text[0], text[1] - '0', text[2] - '0', text[3] - '0', thread});
    text.remove_prefix(4);
  }
}

/// The order of a failed compare-exchange.
constexpr int failure_order(int order) { return order == 3 ? 0 : order == 4 ? 2 : order; }

}  // namespace snag::litmus
