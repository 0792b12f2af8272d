#pragma once

#include <optional>
#include <string>
#include <vector>

#include "checkers/budget.hpp"
#include "checkers/definition.hpp"

namespace snag::checkers {

using detail::StateId;

enum class Answer : std::uint8_t { any, nothing, yes, no, other };

inline Answer answer_of(const Item& item) {
  if (!item.answered) return Answer::any;
  const Value& result = item.result();
  if (result.is_bool()) return result.is_true() ? Answer::yes : Answer::no;
  return result.is_null() ? Answer::nothing : Answer::other;
}

// Whether an operation that reports success with a bool, or reports nothing, may have had this outcome.
inline bool admits(Answer answer, bool success) {
  return answer == Answer::any || answer == Answer::nothing || answer == (success ? Answer::yes : Answer::no);
}

// An item, digested for its machine. Equal moves do the same to every state.
struct Move {
  Verb verb;
  Answer answer;
  bool tries;
  bool observes = false;    // Where it is legal, it leaves the state alone.
  bool overwrites = false;  // It is always legal, and what it leaves does not depend on the state.
  std::uint32_t cell = 0;
  std::int64_t given = 0;
  std::int64_t seen = 0;

  bool operator==(const Move&) const = default;
};

struct Binding {
  const Definition& spec;
  Items items;
  Budget& budget;
  bool keep_apart = false;  // States will be shown, so those that no item tells apart must not be merged.
};

// A spec, bound to some items, which it knows by index. States with one id are equal.
class Machine {
 public:
  explicit Machine(Items items) {
    moves_.reserve(items.size());
    for (const Item& item : items) moves_.push_back({item.verb, answer_of(item), item.tries});
  }
  virtual ~Machine() = default;

  const Move& move(std::uint32_t item) const { return moves_[item]; }

  virtual StateId initial() = 0;
  // Appends each state that the item may leave.
  virtual void step(StateId state, std::uint32_t item, std::vector<StateId>& next) = 0;
  virtual std::string describe(StateId state) = 0;

  // For an unanswered item.
  virtual bool blocks(StateId state, std::uint32_t item) {
    std::vector<StateId> next;
    step(state, item, next);
    return next.empty();
  }
  // What a read of a quantity would return.
  virtual std::optional<Value> quantity(StateId /*state*/, std::uint32_t /*item*/) { return std::nullopt; }

 protected:
  std::vector<Move> moves_;
};

}  // namespace snag::checkers
