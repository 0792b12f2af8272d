#pragma once

#include <optional>
#include <string>
#include <vector>

#include "checkers/search.hpp"

namespace snag::checkers {

struct Window {
  const Operation* read;
  Value low;
  Value high;
};

// Why one object's items have no legal order.
struct Violation {
  std::vector<const Operation*> core;  // Empty if it is still to be found.
  std::string sentence;                // Likewise.
  const Operation* culprit = nullptr;  // If known, the items up to its return have no order already.
  bool read_window = false;
  std::vector<Window> windows;
  std::optional<Trace> trace;
  bool trace_of_core = false;
};

// What is being asked about one object.
struct Problem {
  const Definition& spec;
  Items items;
  Consistency consistency = Consistency::linearizable;
  bool explain = false;
};

// Picks a monitor or the search. Throws when the budget ends.
std::optional<Violation> judge(const Problem& problem, Budget& budget);
std::optional<Violation> judge_windows(const Problem& problem, Budget& budget);

// Fills in what the judge left open, as far as a bounded effort allows. The core is always a valid one.
void complete(Violation& violation, const Problem& problem, Limits& limits);

std::string window_sentence(const Window& window, const std::string& subject);

}  // namespace snag::checkers
