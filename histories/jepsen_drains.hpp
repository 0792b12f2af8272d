#pragma once

#include <vector>

#include "histories/source.hpp"

namespace snag::histories {

// A call that dequeues until the queue is empty, and returns what it got.
struct Drain {
  std::size_t operation;
  bool is_ordered = false;
};

// Appends the dequeues that each stands for, and takes away its own name. Stamps count events from 1.
void expand_drains(History& history, const std::vector<Drain>& drains, Source& source);

}  // namespace snag::histories
