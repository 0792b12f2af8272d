#pragma once

#include "checkers/testing/workloads.hpp"

namespace snag::checkers::testing {

// A kind of long history that a plain search cannot finish.
struct Shape {
  std::string label;
  oracle::Rules rules;
  std::vector<std::string> names;  // Drawn evenly.
  int threads = 8;
  int crash_one_in = 0;
  int values = 0;           // How many different ones there are. 0: each is new.
  std::string rare;         // One operation in a thousand has this name.
  bool is_a_limit = false;  // A legal one is often undecided.
};

const std::vector<Shape>& shapes();

// A legal run: at each tick a random thread calls, takes effect or returns.
History shaped_history(const Shape& shape, int size, unsigned seed);

// Adds operations, after all else, that no state explains.
void spoil_the_end(const Shape& shape, History& history);

}  // namespace snag::checkers::testing
