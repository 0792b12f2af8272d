#pragma once

#include <memory>
#include <vector>

#include "checkers/violation.hpp"

namespace snag::checkers {

// Whether find_order has advice for this spec and these operations.
bool has_guide(const Problem& problem);

// Looks for a linearization, and gives up after `repairs` setbacks in a row. True is a proof; false says
// nothing.
bool find_order(const Problem& problem, int repairs, Budget& budget);

// Advice on what to try next, from what the rest of the history says. Bad advice can lose an order, but never
// make a wrong one pass. Items are known by their index in the problem.
class Guide {
 public:
  // The items that have a deadline and may come next, most urgent first.
  using Open = std::span<const std::uint32_t>;
  // `if_stuck` is for an item that is seldom right: it is tried only where backtracking has failed.
  enum class Advice : std::uint8_t { first, second, last, if_stuck, avoid };

  virtual ~Guide() = default;

  // When it must have taken effect. That may be before its return; a pending item that is given one is
  // required.
  virtual std::int64_t deadline(std::uint32_t item) const = 0;
  // The pending items that have no deadline lie on shelves. Those on one shelf are as good as each other.
  virtual std::uint32_t shelf(std::uint32_t item) const = 0;
  virtual void useful_shelves(Open open, std::vector<std::uint32_t>& shelves) = 0;

  // For an item that changes the state.
  virtual Advice advise(std::uint32_t item, Open open) = 0;
  // At a dead end: pairs of items that were taken, perhaps long ago, and may be better the other way round.
  // A greater `reach` asks for less likely ones too.
  using Pairs = std::vector<std::pair<std::uint32_t, std::uint32_t>>;
  virtual Pairs suspects(std::size_t /*reach*/) { return {}; }

  virtual void take(std::uint32_t item) = 0;
  virtual void untake(std::uint32_t item) = 0;
};

// Each may be null.
std::unique_ptr<Guide> make_register_guide(const Problem& problem, Budget& budget);
std::unique_ptr<Guide> make_collection_guide(const Problem& problem, Budget& budget);
std::unique_ptr<Guide> make_set_guide(const Problem& problem, Budget& budget);
std::unique_ptr<Guide> make_bank_guide(const Problem& problem, Budget& budget);

}  // namespace snag::checkers
