#pragma once

#include <optional>
#include <vector>

#include "checkers/monitors/timeline.hpp"
#include "checkers/violation.hpp"

namespace snag::checkers {

// One element of a collection: a push that may have succeeded, or one of the first contents.
struct Copy {
  const Value* value;
  std::uint32_t push = none;  // An item; `none` for the first contents.
  std::uint32_t place = 0;    // Among the first contents.
  std::uint32_t family = 0;   // Shared by equal values.
  bool certain = true;        // If not, which pops and peeks saw it is a guess.
};

struct Copies {
  std::vector<Copy> all;               // In a priority queue, least first.
  std::vector<std::uint32_t> of_item;  // What it pushed or saw; `none` if nothing, or nothing ever pushed.
  bool has_repeats = false;
  // Pops of one value that outnumber the copies there can have been by then, with the pushes of those.
  std::vector<std::uint32_t> surplus;
};

// Whether it is a pop, take or peek that gave an element.
inline bool sees_element(const Item& item) {
  return item.answered &&
         (is_take(item.verb) || ((is_pop(item.verb) || is_peek(item.verb)) && !item.result().is_null()));
}

// Nothing if null is an element, since a pop's result is then ambiguous.
std::optional<Copies> tell_copies_apart(const Problem& problem, const Timeline& timeline, Budget& budget);

}  // namespace snag::checkers
