// Which event each one read from, overwrote or came too early for.
#pragma once

#include <vector>

#include "harness/core/trace.hpp"

namespace snag::explain {

bool reads_memory(const trace::Event& event);
bool writes_memory(const trace::Event& event);
/// A notify or a futex wake, which has no effect on a thread that sleeps only afterwards.
bool is_notification(const trace::Event& event);

/// Each member is an index in the trace's events, or -1.
struct Dependency {
  int source = -1;         ///< The write that it read or replaced.
  int next_write = -1;     ///< For a read, the next write to its location.
  int last_read = -1;      ///< For a write, the last read of what it replaced by another thread.
  int outdated_read = -1;  ///< The read that a store or a cas acts on, if `source` came between.
  int previous_use = -1;   ///< For a step on a mutex or its like, the one before on the same object.
};

std::vector<Dependency> dependencies_in(const trace::Trace& trace);

}  // namespace snag::explain
