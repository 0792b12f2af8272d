#pragma once

#include <random>

#include "checkers/testing/oracle.hpp"

namespace snag::checkers::testing {

// A family of random histories.
struct Workload {
  std::string label;
  oracle::Rules rules;
  std::vector<std::string> names;  // Drawn evenly, so repeats add weight.
  std::vector<Value> values;       // If empty, each argument is a new number.
  bool quiet_adds = false;
};

const std::vector<Workload>& workloads();

// A run of the spec, often spoilt afterwards, with pending and blocked operations and a coarse clock at
// times.
History random_history(const Workload& workload, int size, int threads, std::mt19937& random);

// A legal run of queue, stack, priority-queue, set, register or clock, with distinct values where it has any.
History long_history(const std::string& spec, int size, int threads, unsigned seed);

// Makes one of the last operations of a long history return what a much earlier one did.
void spoil(History& history);

}  // namespace snag::checkers::testing
