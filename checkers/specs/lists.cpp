#include <unordered_map>

#include "checkers/specs/machines.hpp"
#include "checkers/specs/trees.hpp"
#include "histories/text.hpp"

namespace snag::checkers {
namespace {

// Transactions over lists. The state is a sparse array of lists, each a node in a trie of all that are read.
// A list that no read starts with is `unread`, whatever it holds.
class Lists final : public Machine {
 public:
  explicit Lists(const Binding& binding)
      : Machine(binding.items),
        keep_apart_(binding.keep_apart),
        budget_(binding.budget),
        keys_(budget_),
        values_(budget_),
        trees_(budget_) {
    for (std::size_t index = 0; const Item& item : binding.items) {
      Move& move = moves_[index++];
      move.given = std::ssize(steps_);
      move.observes = true;
      for (const Value& step : transaction_steps(item).items()) {
        const bool appends = transaction_verb(step) == Verb::append;
        if (!appends && !item.answered) continue;
        const Value& value = step.items()[2];
        steps_.push_back({appends, keys_.id(step.items()[1]), appends ? values_.id(value) : list_of(value)});
        move.observes &= !appends;
      }
      move.seen = std::ssize(steps_);
    }
  }

  StateId initial() override { return 0; }

  void step(StateId state, std::uint32_t item, std::vector<StateId>& next) override {
    auto lists = static_cast<Trees::Tree>(state);
    for (std::int64_t index = moves_[item].given; index < moves_[item].seen; ++index) {
      const Step& step = steps_[index];
      const std::uint32_t list = trees_.get(lists, step.key);
      if (!step.appends && list != step.operand) return;
      if (step.appends) lists = trees_.set(lists, step.key, appended(list, step.operand, keep_apart_));
    }
    next.push_back(lists);
  }

  std::string describe(StateId state) override {
    const auto entry = [&](std::uint32_t key) -> std::string {
      std::uint32_t list = trees_.get(static_cast<Trees::Tree>(state), key);
      if (list == empty) return "";
      const std::string name = histories::shortened(keys_[key].json(), 40) + ": ";
      if (list == unread) return name + "a list that is never read";
      std::string tail;
      for (; list != empty && tail.size() < 40; list = nodes_[list].first)
        tail.insert(
            0, histories::shortened(values_[nodes_[list].second].json(), 40) + (tail.empty() ? "" : ", "));
      return name + (list == empty ? "[" : "[..., ") + tail + "]";
    };
    return "{" + listed(keys_.size(), entry) + "}";
  }

 private:
  static constexpr std::uint32_t empty = 0;
  static constexpr std::uint32_t unread = 1;

  struct Step {
    bool appends;
    std::uint32_t key;
    std::uint32_t operand;  // The value to append, or the list that was read.
  };

  std::uint32_t appended(std::uint32_t list, std::uint32_t value, bool makes_node) {
    const std::uint64_t edge = std::uint64_t{list} << 32 | value;
    if (const auto found = children_.find(edge); found != children_.end()) return found->second;
    if (!makes_node) return unread;
    nodes_.emplace_back(list, value);
    return children_[edge] = nodes_.size() - 1;
  }

  std::uint32_t list_of(const Value& read) {
    if (!read.is_array() && !read.is_null()) return none;
    budget_.spend(read.items().size() / 8);
    std::uint32_t list = empty;
    for (const Value& value : read.items()) list = appended(list, values_.id(value), true);
    return list;
  }

  bool keep_apart_;
  Budget& budget_;
  ValueIds keys_;
  ValueIds values_;
  Trees trees_;
  std::vector<Step> steps_;
  std::vector<std::pair<std::uint32_t, std::uint32_t>> nodes_{2};  // A shorter list, and the last value.
  std::unordered_map<std::uint64_t, std::uint32_t> children_;
};

}  // namespace

std::unique_ptr<Machine> make_lists(const Binding& binding) { return std::make_unique<Lists>(binding); }

}  // namespace snag::checkers
