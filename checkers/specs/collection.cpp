#include <numeric>

#include "checkers/specs/machines.hpp"
#include "checkers/specs/trees.hpp"
#include "histories/text.hpp"

namespace snag::checkers {
namespace {

// Queue, stack, deque and priority queue. Elements are value ids plus one. The first three keep a sequence
// (a stack grows at the front); a priority queue keeps a count for each rank, in a trie of fixed depth.
class Collection final : public Machine {
 public:
  explicit Collection(const Binding& binding)
      : Machine(binding.items),
        spec_(binding.spec),
        capacity_(spec_.parameters.capacity.value_or(never)),
        values_(binding.budget),
        trees_(binding.budget) {
    const std::uint32_t null = element(Value());
    bool holds_null = false;
    for (const Value& value : spec_.parameters.initial.items()) holds_null |= element(value) == null;
    for (std::size_t index = 0; const Item& item : binding.items) {
      Move& move = moves_[index++];
      if (is_push(move.verb)) {
        move.given = element(item.last_argument());
        holds_null |= move.given == null;
      } else if (item.answered && move.verb != Verb::empty) {
        move.seen = move.verb == Verb::size ? item.result().integer().value_or(-1) : element(item.result());
      }
    }
    for (Move& move : moves_) {
      const bool found_empty = is_pop(move.verb) && move.answer == Answer::nothing && !holds_null;
      move.observes = is_read(move.verb) || found_empty || (is_push(move.verb) && move.answer == Answer::no);
    }
    if (spec_.kind == Kind::priority_queue) rank_elements();
  }

  StateId initial() override {
    Counted contents;
    for (const Value& value : spec_.parameters.initial.items()) {
      contents = pushed(contents, element(value), spec_.kind == Kind::stack);
    }
    return contents.state();
  }

  void step(StateId id, std::uint32_t item, std::vector<StateId>& next) override {
    const Counted contents = Counted::of(id);
    const Move& move = moves_[item];
    const bool any = move.answer == Answer::any;
    if (move.verb == Verb::size) {
      if (any || move.seen == contents.count) next.push_back(id);
    } else if (move.verb == Verb::empty) {
      if (admits(move.answer, contents.count == 0)) next.push_back(id);
    } else if (is_push(move.verb)) {
      if (contents.count >= capacity_) {
        if (move.tries && admits(move.answer, false)) next.push_back(id);
      } else if (move.answer != Answer::no) {
        next.push_back(pushed(contents, move.given, move.verb == Verb::push_front).state());
      }
    } else if (contents.count == 0) {
      if (!is_take(move.verb) && (any || move.answer == Answer::nothing)) next.push_back(id);
    } else {
      const bool front = at_front(move.verb);
      if (!any && move.seen != end(contents, front)) return;
      next.push_back(is_read(move.verb) ? id : popped(contents, front).state());
    }
  }

  std::string describe(StateId id) override {
    Counted rest = Counted::of(id);
    const auto take = [&](std::uint32_t /*index*/) {
      const Value& value = values_[end(rest, true) - 1];
      rest = popped(rest, true);
      return histories::shortened(value.json(), 40);
    };
    return "[" + listed(rest.count, take) + "]";
  }

  std::optional<Value> quantity(StateId id, std::uint32_t item) override {
    return moves_[item].verb == Verb::size ? std::optional<Value>(Counted::of(id).count) : std::nullopt;
  }

 private:
  std::uint32_t element(const Value& value) { return values_.id(value) + 1; }

  void rank_elements() {
    by_rank_.resize(values_.size());
    std::iota(by_rank_.begin(), by_rank_.end(), 1);
    std::sort(by_rank_.begin(), by_rank_.end(), [&](std::uint32_t left, std::uint32_t right) {
      return values_[left - 1] < values_[right - 1];
    });
    rank_.resize(values_.size() + 1);
    for (std::uint32_t rank = 0; rank < by_rank_.size(); ++rank) rank_[by_rank_[rank]] = rank;
    top_bit_ = std::bit_ceil(by_rank_.size()) / 2;
  }

  Trees::Tree counted(Trees::Tree tree, std::uint32_t rank, std::uint32_t bit, int change) {
    Trees::Node node = trees_[tree];
    if (bit == 0) {
      node.element += change;
    } else {
      Trees::Tree& branch = (rank & bit) == 0 ? node.left : node.right;
      branch = counted(branch, rank, bit / 2, change);
    }
    return trees_.make(node);
  }

  std::uint32_t end(Counted contents, bool front) const {
    if (rank_.empty()) return trees_.get(contents.tree, front ? 0 : contents.count - 1);
    std::uint32_t rank = 0;
    for (std::uint32_t bit = top_bit_; bit != 0; bit /= 2) {
      const Trees::Node node = trees_[contents.tree];
      if (node.left == 0) rank |= bit;
      contents.tree = node.left != 0 ? node.left : node.right;
    }
    return by_rank_[rank];
  }

  Counted pushed(Counted contents, std::uint32_t element, bool front) {
    const auto [tree, count] = contents;
    if (!rank_.empty()) return {counted(tree, rank_[element], top_bit_, 1), count + 1};
    return {front ? trees_.with_front(tree, element) : trees_.set(tree, count, element), count + 1};
  }

  Counted popped(Counted contents, bool front) {
    const auto [tree, count] = contents;
    if (!rank_.empty()) return {counted(tree, rank_[end(contents, true)], top_bit_, -1), count - 1};
    return {front ? trees_.without_front(tree) : trees_.set(tree, count - 1, 0), count - 1};
  }

  const Definition& spec_;
  std::int64_t capacity_;
  ValueIds values_;
  Trees trees_;
  std::vector<std::uint32_t> rank_;
  std::vector<std::uint32_t> by_rank_;
  std::uint32_t top_bit_ = 0;
};

}  // namespace

std::unique_ptr<Machine> make_collection(const Binding& binding) {
  return std::make_unique<Collection>(binding);
}

}  // namespace snag::checkers
