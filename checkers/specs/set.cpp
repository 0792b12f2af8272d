#include "checkers/specs/machines.hpp"
#include "checkers/specs/trees.hpp"
#include "histories/text.hpp"

namespace snag::checkers {
namespace {

class Set final : public Machine {
 public:
  explicit Set(const Binding& binding)
      : Machine(binding.items), values_(binding.budget), trees_(binding.budget) {
    initial_ = set_of(binding.spec.parameters.initial.items()).state();
    for (std::size_t index = 0; const Item& item : binding.items) {
      Move& move = moves_[index++];
      move.observes = is_read(item.verb) || move.answer == Answer::no;
      const Value& result = item.result();
      if (item.verb == Verb::size) {
        move.seen = result.integer().value_or(-1);
      } else if (item.verb == Verb::read) {
        const Counted listed = set_of(result.items());
        const bool is_set = (result.is_array() || result.is_null()) && listed.count == result.items().size();
        move.seen = is_set ? static_cast<std::int64_t>(listed.state()) : -1;
      } else if (item.verb != Verb::empty) {
        move.cell = values_.id(item.last_argument());
      }
    }
  }

  StateId initial() override { return initial_; }

  void step(StateId id, std::uint32_t item, std::vector<StateId>& next) override {
    const Counted set = Counted::of(id);
    const Move& move = moves_[item];
    if (move.verb == Verb::size || move.verb == Verb::read) {
      const StateId actual = move.verb == Verb::size ? set.count : id;
      if (move.answer == Answer::any || static_cast<StateId>(move.seen) == actual) next.push_back(id);
      return;
    }
    if (move.verb == Verb::empty) {
      if (admits(move.answer, set.count == 0)) next.push_back(id);
      return;
    }
    const bool present = trees_.get(set.tree, move.cell) != 0;
    if (!admits(move.answer, move.verb == Verb::insert ? !present : present)) return;
    next.push_back(move.verb == Verb::contains ? id
                                               : with(set, move.cell, move.verb == Verb::insert).state());
  }

  std::string describe(StateId id) override {
    const auto member = [&](std::uint32_t value) {
      return trees_.get(Counted::of(id).tree, value) != 0 ? histories::shortened(values_[value].json(), 40)
                                                          : "";
    };
    return "{" + listed(values_.size(), member) + "}";
  }

  std::optional<Value> quantity(StateId id, std::uint32_t item) override {
    return moves_[item].verb == Verb::size ? std::optional<Value>(Counted::of(id).count) : std::nullopt;
  }

 private:
  Counted with(Counted set, std::uint32_t value, bool present) {
    return {trees_.set(set.tree, value, present), set.count + present - trees_.get(set.tree, value)};
  }

  Counted set_of(std::span<const Value> members) {
    Counted set;
    for (const Value& member : members) set = with(set, values_.id(member), true);
    return set;
  }

  ValueIds values_;
  Trees trees_;
  StateId initial_;
};

}  // namespace

std::unique_ptr<Machine> make_set(const Binding& binding) { return std::make_unique<Set>(binding); }

}  // namespace snag::checkers
