// Chooses which events of a trace a person should read.
#pragma once

#include <vector>

#include "harness/explain/names.hpp"

namespace snag::explain {

struct Shown {
  int event = -1;
  int distance = -1;    ///< In the slice; of the nearest round, for a loop.
  int times = 1;        ///< This step ends a loop that ran so many times,
  int loop_length = 1;  ///< and that has so many of the steps shown.
  bool spin = false;    ///< The loop is one thread's, and changed nothing.
  bool endless = false;
  int last_event = -1;  ///< This step's fellow in the last round.
};

/// In a schedule that nothing has shrunk there are many, and the switches speak for themselves.
bool has_few_preemptions(const trace::Trace& trace);

/// Shows each loop once.
std::vector<Shown> fold_loops(const trace::Trace& trace, std::vector<Shown> steps);

/// The events that tell something, in order.
std::vector<int> relevant_events(const trace::Trace& trace, Names& names);

struct Lap {
  int note = -1, first = -1;  ///< Events.
  bool values_change = false;
};
/// Keeps one lap of a cycle that starves a call, from where it is easiest to follow. `events` then has the
/// note that opens the cycle out of order, just before the lap.
Lap keep_one_lap(const trace::Trace& trace, std::vector<int>& events);

}  // namespace snag::explain
