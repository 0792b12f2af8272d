#pragma once

#include <functional>
#include <string>
#include <vector>

#include "checkers/budget.hpp"
#include "checkers/definition.hpp"

namespace snag::checkers {

// How far a failed search got.
struct Trace {
  struct Step {
    const Operation* operation;
    std::string state;
  };
  std::vector<Step> steps;  // The end of the longest legal order.
  std::size_t omitted = 0;
  std::string last_state;
  const Operation* stuck = nullptr;  // The most urgent operation that could not follow it.
};

// Replaces one read's result by a test of the quantity that it sees.
struct Probe {
  const Operation* read;
  std::function<bool(const Value&)> accepts;
  Value seen;  // In the order that was found.
};

struct Query {
  const Definition& spec;
  Items items;
  bool real_time = true;
  Trace* trace = nullptr;
  Probe* probe = nullptr;
};

// The general search: whether some legal order holds every required item and leaves the blocked ones blocked.
bool search(const Query& query, Budget& budget);

}  // namespace snag::checkers
