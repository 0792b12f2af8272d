#pragma once

// Collections with distinct values, after Lee and Mathur. Leaving a value out of a legal history leaves it
// legal, so a few values that conflict are a proof that the whole history fails.

#include <optional>
#include <vector>

#include "checkers/definition.hpp"
#include "checkers/monitors/timeline.hpp"

namespace snag::checkers {

// One value's stay. If nothing popped it, `pop` is where a pending pop might, or after the end.
struct Life {
  Span push;
  Span pop;
  std::uint32_t copy = none;
  std::uint32_t pop_item = none;
};

// A peek at a value; or, with no life, an operation that found the collection empty.
struct Look {
  Span span;
  std::uint32_t life;
  std::uint32_t item;
};

struct Lives {
  Kind kind;
  std::uint32_t moments = 0;
  std::vector<Life> lives;  // In a priority queue, least first.
  std::vector<Look> looks;
};

struct Conflict {
  enum class Cause { own_order, not_empty, discipline };
  Cause cause;
  std::vector<std::uint32_t> lives;  // With the discipline, the first is a value that cannot come out.
  std::uint32_t empty_look = none;
};

// A value is surely present from the earliest return to the latest call among its operations. That is its
// core. Its push must come before the core, its pop after, and its peeks between the two.
struct Tight {
  const Lives& all;
  std::vector<Span> cores;

  Span push(std::uint32_t life) const { return {all.lives[life].push.from, cores[life].from}; }
  Span pop(std::uint32_t life) const { return {cores[life].to, all.lives[life].pop.to}; }
  Span peek(const Look& look) const {
    const Life& life = all.lives[look.life];
    return {std::max(look.span.from, life.push.from), std::min(look.span.to, life.pop.to)};
  }
};

std::optional<Conflict> find_conflict(const Lives& lives, Budget& budget);

// Each gives values that cannot all obey the discipline, or none.
std::vector<std::uint32_t> queue_conflict(const Tight& tight, Budget& budget);
std::vector<std::uint32_t> stack_conflict(const Tight& tight, Budget& budget);
std::vector<std::uint32_t> priority_conflict(const Tight& tight, Budget& budget);

// Finds few cores, among those of some values, that together cover a span.
class Coverer {
 public:
  Coverer(const std::vector<Span>& cores, const std::vector<std::uint32_t>& lives);
  // Appends them, leaving out the life `except`; or appends nothing and returns false.
  bool cover(Span span, std::uint32_t except, std::vector<std::uint32_t>& out) const;

 private:
  struct Reach {
    std::uint32_t from;
    std::uint32_t farthest;  // Of the cores that start no later.
    std::uint32_t runner_up;
  };
  const std::vector<Span>& cores_;
  std::vector<Reach> reaches_;
};

}  // namespace snag::checkers
