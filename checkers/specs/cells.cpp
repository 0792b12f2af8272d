#include <unordered_map>

#include "checkers/specs/machines.hpp"
#include "checkers/specs/trees.hpp"
#include "histories/text.hpp"

namespace snag::checkers {
namespace {

// Registers and maps. A cell holds `unset`, `unread`, or a value's id plus `first_value`. With one cell that
// is the state; with more, the state is a sparse array of them, and how many are set. A value that no item
// ever sees, and that no append could turn into one, is `unread`. Merging those spares the search from
// ordering writes and appends whose order nobody can tell.
class Cells final : public Machine {
 public:
  explicit Cells(const Binding& binding)
      : Machine(binding.items),
        keyed_(binding.spec.kind == Kind::map),
        keep_apart_(binding.keep_apart),
        budget_(binding.budget),
        keys_(budget_),
        values_(budget_),
        trees_(budget_),
        initial_(content(binding.spec.parameters.initial)) {
    for (std::size_t index = 0; const Item& item : binding.items) note_sights(item, moves_[index++]);
    seen_count_ = values_.size();
    if (std::any_of(moves_.begin(), moves_.end(),
                    [](const Move& move) { return move.verb == Verb::append; })) {
      for (std::size_t id = 0; id < seen_count_; ++id) {
        if (values_[id].is_string()) seen_strings_.push_back(values_[id]);
      }
      std::sort(seen_strings_.begin(), seen_strings_.end(),
                [](const Value& left, const Value& right) { return left.text() < right.text(); });
    }
    for (std::size_t index = 0; const Item& item : binding.items) note_writes(item, moves_[index++]);
  }

  StateId initial() override { return 0; }

  void step(StateId state, std::uint32_t item, std::vector<StateId>& next) override {
    const Move& move = moves_[item];
    if (move.verb == Verb::size) {
      if (move.answer != Answer::any && move.seen != count(state)) return;
    } else if (move.verb == Verb::empty) {
      if (!admits(move.answer, count(state) == 0)) return;
    } else if (move.verb == Verb::txn) {
      for (std::int64_t index = move.given; index < move.seen; ++index) {
        if (!apply(state, transaction_moves_[index])) return;
      }
    } else if (!apply(state, move)) {
      return;
    }
    next.push_back(state);
  }

  std::string describe(StateId state) override {
    const auto text = [&](std::uint32_t cell) -> std::string {
      const std::uint32_t held = visible(load(state, cell));
      if (held == unread) return "a value that is never read";
      const std::string json = values_[held - first_value].json();
      return histories::shortened(json, 100);
    };
    if (keys_.size() <= 1) return text(0);
    const auto entry = [&](std::uint32_t cell) {
      return load(state, cell) == unset ? ""
                                        : histories::shortened(keys_[cell].json(), 40) + ": " + text(cell);
    };
    return "{" + listed(keys_.size(), entry) + "}";
  }

  std::optional<Value> quantity(StateId state, std::uint32_t item) override {
    return moves_[item].verb == Verb::size ? std::optional<Value>(count(state)) : std::nullopt;
  }

 private:
  static constexpr std::uint32_t unset = 0;
  static constexpr std::uint32_t unread = 1;
  static constexpr std::uint32_t first_value = 2;

  std::uint32_t content(const Value& value) { return values_.id(value) + first_value; }
  std::uint32_t visible(std::uint32_t held) const { return held == unset ? initial_ : held; }

  void note_sights(const Item& item, Move& move) {
    if (item.verb == Verb::txn) {
      move.given = std::ssize(transaction_moves_);
      move.observes = true;
      for (const Value& step : transaction_steps(item).items()) {
        Move part{*transaction_verb(step), item.answered ? Answer::other : Answer::any};
        part.cell = keys_.id(step.items()[1]);
        if (part.verb == Verb::read) part.seen = content(step.items()[2]);
        move.observes &= part.verb == Verb::read;
        transaction_moves_.push_back(part);
      }
      move.seen = std::ssize(transaction_moves_);
      return;
    }
    move.observes = is_read(item.verb);
    if (item.verb == Verb::size) move.seen = item.result().integer().value_or(-1);
    if (item.verb == Verb::size || item.verb == Verb::empty) return;
    move.cell = keys_.id(keyed_ ? item.operation->args[0] : Value());
    if (item.verb == Verb::read && item.answered) move.seen = content(item.result());
    if (item.verb == Verb::cas) move.seen = content(item.operation->args[keyed_ ? 1 : 0]);
    move.observes |= (item.verb == Verb::cas || item.verb == Verb::insert) && move.answer == Answer::no;
  }

  void note_writes(const Item& item, Move& move) {
    if (item.verb == Verb::append) move.given = content(item.last_argument());
    if (item.verb == Verb::write || item.verb == Verb::cas || item.verb == Verb::insert)
      move.given = stored(item.last_argument());
    move.overwrites = item.verb == Verb::write && keys_.size() <= 1;
    if (item.verb != Verb::txn) return;
    for (std::int64_t index = move.given; const Value& step : transaction_steps(item).items()) {
      Move& part = transaction_moves_[index++];
      if (part.verb == Verb::write) part.given = stored(step.items()[2]);
    }
  }

  bool starts_seen_string(std::string_view text) const {
    const auto found =
        std::lower_bound(seen_strings_.begin(), seen_strings_.end(), text,
                         [](const Value& seen, std::string_view it) { return seen.text() < it; });
    return found != seen_strings_.end() && found->text().starts_with(text);
  }

  std::uint32_t stored(const Value& value) {
    const std::uint32_t id = content(value);
    const bool matters = keep_apart_ || id - first_value < seen_count_ || value.is_null() ||
                         (value.is_string() && starts_seen_string(value.text()));
    return matters ? id : unread;
  }

  std::uint32_t appended(std::uint32_t held, std::uint32_t suffix) {
    if (held == unread) return unread;
    const auto [entry, fresh] = appends_.try_emplace(std::uint64_t{held} << 32 | suffix, unread);
    if (const Value& old = values_[held - first_value]; fresh && (old.is_string() || old.is_null())) {
      joined_.assign(old.text()).append(values_[suffix - first_value].text());
      budget_.spend(joined_.size() / 1024);
      if (keep_apart_ || starts_seen_string(joined_)) entry->second = content(joined_);
    }
    return entry->second;
  }

  std::uint32_t load(StateId state, std::uint32_t cell) const {
    return keys_.size() <= 1 ? state : trees_.get(Counted::of(state).tree, cell);
  }

  std::uint32_t count(StateId state) const {
    return keys_.size() <= 1 ? state != unset : Counted::of(state).count;
  }

  StateId with(StateId state, std::uint32_t cell, std::uint32_t held, std::uint32_t after) {
    if (keys_.size() <= 1) return after;
    const auto [tree, count] = Counted::of(state);
    return Counted{trees_.set(tree, cell, after), count + (after != unset) - (held != unset)}.state();
  }

  bool apply(StateId& state, const Move& move) {
    const std::uint32_t held = load(state, move.cell);
    std::uint32_t after = move.given;
    switch (move.verb) {
      case Verb::read:
        return move.answer == Answer::any || visible(held) == move.seen;
      case Verb::cas:
        if (visible(held) != move.seen) return admits(move.answer, false);
        if (!admits(move.answer, true)) return false;
        break;
      case Verb::contains:
        return admits(move.answer, held != unset);
      case Verb::insert:
        if (held != unset) return admits(move.answer, false);
        if (!admits(move.answer, true)) return false;
        break;
      case Verb::append:
        after = appended(visible(held), move.given);
        break;
      case Verb::erase: {
        // Whether a key that holds a non-null initial value is present is left open.
        const bool open = held == unset && !values_[initial_ - first_value].is_null();
        if (!open && move.answer != Answer::other && !admits(move.answer, held != unset)) return false;
        after = unset;
        break;
      }
      default:
        break;
    }
    state = with(state, move.cell, held, after);
    return true;
  }

  bool keyed_;
  bool keep_apart_;
  Budget& budget_;
  ValueIds keys_;
  ValueIds values_;
  Trees trees_;
  std::uint32_t initial_;
  std::size_t seen_count_ = 0;  // Values with smaller ids are seen by some item.
  std::vector<Value> seen_strings_;
  std::vector<Move> transaction_moves_;
  std::unordered_map<std::uint64_t, std::uint32_t> appends_;
  std::string joined_;
};

}  // namespace

std::optional<Verb> transaction_verb(const Value& step) {
  if (!step.is_array() || step.items().size() != 3) return std::nullopt;
  const Value& name = step.items()[0];
  if (name == "r" || name == "read") return Verb::read;
  if (name == "w" || name == "write") return Verb::write;
  if (name == "append") return Verb::append;
  return std::nullopt;
}

bool is_transaction(const Value& steps, Verb update) {
  return steps.is_array() && std::ranges::all_of(steps.items(), [&](const Value& step) {
           const std::optional<Verb> verb = transaction_verb(step);
           return verb == Verb::read || verb == update;
         });
}

std::unique_ptr<Machine> make_cells(const Binding& binding) { return std::make_unique<Cells>(binding); }

}  // namespace snag::checkers
