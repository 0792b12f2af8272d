#pragma once

// The specs and consistencies once more, slowly and literally, sharing no code with the checkers.

#include <map>
#include <set>
#include <string>
#include <vector>

#include <snag/check.hpp>

namespace snag::checkers::oracle {

struct World {
  std::vector<Value> elements;
  std::map<Value, Value> cells;
  std::int64_t count = 0;  // A lock is held at -1.
  std::set<int> waiting;
  // NOLINTNEXTLINE(modernize-use-nullptr): clang-tidy 14 mistakes the generated comparison with 0.
  auto operator<=>(const World&) const = default;
};

struct Outcome {
  World world;
  Value result;
};

struct Rules {
  std::string spec;
  Parameters parameters;

  World initial() const;
  static int steps(const Operation& operation);
  // None if it blocks or is forbidden.
  std::vector<Outcome> outcomes(World world, const Operation& operation, int step) const;
};

// The operations marked `free` may or may not have happened.
bool consistent(const Rules& rules, const History& history, Consistency consistency,
                std::vector<bool> free = {});

}  // namespace snag::checkers::oracle
