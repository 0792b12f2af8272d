#include "checkers/specs/machines.hpp"

namespace snag::checkers {
namespace {

// The state is the count, which wraps at 64 bits. A clock is a counter that adds one at a time.
class Counter final : public Machine {
 public:
  explicit Counter(const Binding& binding)
      : Machine(binding.items), initial_(binding.spec.parameters.initial.integer().value_or(0)) {
    for (std::size_t index = 0; const Item& item : binding.items) {
      Move& move = moves_[index++];
      move.given = item.verb == Verb::add ? *item.last_argument().integer() : item.verb == Verb::tick ? 1 : 0;
      move.observes = item.verb == Verb::read;
      if (!item.answered || item.verb == Verb::tick || (item.verb == Verb::add && item.result().is_null())) {
        move.answer = Answer::any;
      } else {
        move.answer = item.result().integer() ? Answer::yes : Answer::no;
        move.seen = item.result().integer().value_or(0);
      }
    }
  }

  StateId initial() override { return initial_; }

  void step(StateId count, std::uint32_t item, std::vector<StateId>& next) override {
    const Move& move = moves_[item];
    if (move.answer == Answer::any ||
        (move.answer == Answer::yes && count == static_cast<StateId>(move.seen))) {
      next.push_back(count + move.given);
    }
  }

  std::string describe(StateId count) override { return std::to_string(static_cast<std::int64_t>(count)); }
  std::optional<Value> quantity(StateId count, std::uint32_t /*item*/) override {
    return static_cast<std::int64_t>(count);
  }

 private:
  std::int64_t initial_;
};

}  // namespace

std::unique_ptr<Machine> make_counter(const Binding& binding) { return std::make_unique<Counter>(binding); }

}  // namespace snag::checkers
