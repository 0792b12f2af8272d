#pragma once

#include <unordered_map>
#include <vector>

#include "checkers/budget.hpp"
#include "checkers/item.hpp"

namespace snag::checkers {

// A half-open range of moments.
struct Span {
  std::uint32_t from = 0;
  std::uint32_t to = 0;

  bool empty() const { return from >= to; }
};

// Time, reduced to moments: the points at which a call is followed by a return. An item takes effect in one
// moment of its span; within a moment any order is possible. So A precedes B just when A.to <= B.from. Two
// more moments come last, and only items that never return reach them.
struct Timeline {
  std::vector<Span> spans;
  std::uint32_t moments = 0;
  // No stamp is shared by the return and next call of two threads, so the spans say all that the items do.
  bool exact = true;

  std::uint32_t final_moment() const { return moments - 2; }
  std::uint32_t after_the_end() const { return moments - 1; }
};

// A thread that returns and calls at one stamp cuts that stamp in two. Where several threads do, the order of
// their cuts is unknown, and no spans express that. A seed for the stamp picks one order, which is stricter
// than the truth.
using TieSeeds = std::unordered_map<std::int64_t, std::uint64_t>;

// With no seeds, all ties are concurrent, which is more lenient than the truth.
Timeline make_timeline(Items items, const TieSeeds* seeds, Budget& budget);

}  // namespace snag::checkers
