// Chooses which events of a trace a person should read.
#pragma once

#include <vector>

#include "harness/explain/names.hpp"

namespace snag::explain {

struct Shown {
  int event = -1;       ///< -1 for a gap.
  int left_out = 0;     ///< How many steps a gap stands for.
  int times = 1;        ///< This step ends a loop that ran so many times,
  int loop_length = 1;  ///< and that has so many of the steps shown.
  bool spin = false;    ///< The loop is one thread's, and changed nothing.
  bool endless = false;
  int last_event = -1;  ///< This step's fellow in the last round.
};

/// In a schedule that nothing has shrunk there are many, and the switches speak for themselves.
bool has_few_preemptions(const trace::Trace& trace);

/// Drops noise, folds loops and bounds the length. The events of the failure always stay.
std::vector<Shown> select_steps(const trace::Trace& trace, Names& names);

/// The events that tell something, in order.
std::vector<int> relevant_events(const trace::Trace& trace, Names& names);

}  // namespace snag::explain
