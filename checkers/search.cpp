// Wing and Gong's backtracking search with Lowe's memo of (taken, state). Departures, none of which loses an
// order:
// - only the window of open items is stored, so memory is linear in the number of states visited;
// - a read that matches is taken at once, with no alternative;
// - of identical open items, only the most urgent is tried;
// - a visit that had used fewer optional items covers one that has used more;
// - an optional item is not used where it changes nothing, or is overwritten at once.
#include "checkers/search.hpp"

#include "checkers/frontier.hpp"
#include "checkers/id_table.hpp"
#include "checkers/machine.hpp"

namespace snag::checkers {
namespace {

constexpr std::size_t max_shown_steps = 200;
constexpr std::size_t max_items_with_exact_states = 24;

class Visited {
 public:
  Visited(Budget& budget, std::size_t expected) : budget_(budget), table_(budget, expected) {}

  // False if an earlier visit covers this one.
  bool visit(StateId state, const Footprint& now) {
    const std::size_t size = now.words.size();
    std::uint64_t hash = mix(0, state);
    for (std::size_t at = 0; at < size; ++at) hash = mix(hash, now.words[at] & ~now.optional[at]);

    bool improves = false;
    const auto comparable = [&](std::uint32_t start) {
      const std::uint64_t* then = &words_[start + 1];
      if (words_[start] != state || then[0] != now.words[0]) return false;
      std::uint64_t only_then = 0;
      std::uint64_t only_now = 0;
      for (std::size_t at = 1; at < size; ++at) {
        if (((then[at] ^ now.words[at]) & ~now.optional[at]) != 0) return false;
        only_then |= then[at] & ~now.words[at];
        only_now |= now.words[at] & ~then[at];
      }
      if (only_then != 0 && only_now != 0) budget_.spend();
      improves = only_then != 0 && only_now == 0;
      return only_then == 0 || improves;
    };
    const std::uint32_t start = table_.find_or_add(hash, words_.size(), comparable);
    if (start == words_.size()) {
      grow(words_, size + 1, budget_);
      words_.push_back(state);
      words_.insert(words_.end(), now.words.begin(), now.words.end());
      return true;
    }
    if (improves) std::copy(now.words.begin(), now.words.end(), words_.begin() + start + 1);
    return improves;
  }

 private:
  Budget& budget_;
  IdTable table_;
  std::vector<std::uint64_t> words_;
};

template <class Frontier>
class Search {
 public:
  // `items` ends with the blocked ones, from `active`.
  Search(const Query& query, Items items, std::size_t active, Budget& budget)
      : query_(query),
        items_(items),
        active_(active),
        budget_(budget),
        machine_(
            query.spec.make_machine({query.spec, items, budget,
                                     query.trace != nullptr && items.size() <= max_items_with_exact_states})),
        frontier_(items.first(active)),
        visited_(budget, active < 32 ? 0 : 4 * std::min<std::size_t>(active, 256)) {
    path_.reserve(active);
    choices_.reserve(active + 1);
  }

  bool run() {
    const StateId initial = machine_->initial();
    for (std::optional<StateId> state = initial; state; state = next_alternative()) {
      take_matching_reads(*state);
      if (frontier_.finished() && first_unblocked(*state) == none) return true;
      budget_.note_ordered(required_taken_);
      if (query_.trace != nullptr) note_if_deepest(*state);
      frontier_.footprint(footprint_);
      if (visited_.visit(*state, footprint_)) {
        choices_.push_back({*state, static_cast<std::uint32_t>(path_.size())});
      }
    }
    if (query_.trace != nullptr) write_trace(initial);
    return false;
  }

 private:
  struct Taken {
    StateId state;
    std::uint32_t item;
    bool happened;
  };
  struct Choice {
    StateId state;
    std::uint32_t depth;
    std::uint32_t next_place = 0;
    std::uint32_t item = none;
    std::uint32_t successors_left = 0;  // Of `item`, on top of `successors_`.
    bool drop_left = false;
  };

  bool is_optional(std::uint32_t item) const { return items_[item].need == Need::optional; }

  void take(std::uint32_t item, StateId state, bool happened) {
    frontier_.take(item);
    required_taken_ += !is_optional(item);
    path_.push_back({state, item, happened});
  }

  void rewind(std::size_t depth) {
    for (; path_.size() > depth; path_.pop_back()) {
      frontier_.untake(path_.back().item);
      required_taken_ -= !is_optional(path_.back().item);
    }
    shared_with_deepest_ = std::min(shared_with_deepest_, depth);
  }

  bool matches(StateId state, std::uint32_t item) {
    if (Probe* probe = query_.probe; probe != nullptr && probe->read == items_[item].operation) {
      const std::optional<Value> value = machine_->quantity(state, item);
      if (!value || !probe->accepts(*value)) return false;
      probe->seen = *value;
      return true;
    }
    const std::size_t before = successors_.size();
    machine_->step(state, item, successors_);
    const bool legal = successors_.size() > before;
    successors_.resize(before);
    return legal;
  }

  void take_matching_reads(StateId state) {
    for (bool again = true; again;) {
      again = false;
      budget_.spend(1 + frontier_.width() / 8);
      for (std::size_t place = 0; place < frontier_.width(); ++place) {
        const std::uint32_t item = frontier_.at(place);
        if (!machine_->move(item).observes || frontier_.candidate(place) == none) continue;
        if (is_optional(item) ? frontier_.may_drop(item) : matches(state, item)) {
          take(item, state, !is_optional(item));
          again = true;
        }
      }
    }
  }

  bool has_more_urgent_twin(std::uint32_t item, std::size_t place) const {
    if (!Frontier::deadlines_bind && items_[item].deadline != never) return false;
    while (place-- > 0) {
      const std::uint32_t twin = frontier_.at(place);
      const Move& move = machine_->move(twin);
      if (move.given != machine_->move(item).given || move != machine_->move(item) ||
          frontier_.candidate(place) == none)
        continue;
      if (!Frontier::deadlines_bind && items_[twin].deadline != never) continue;
      // With equal deadlines, their threads' next calls could tell them apart.
      const bool sooner = items_[twin].deadline < items_[item].deadline || items_[item].deadline == never;
      if (sooner && (!is_optional(twin) || is_optional(item))) return true;
    }
    return false;
  }

  // Backs up as far as it must, takes one item, and gives the state that follows.
  std::optional<StateId> next_alternative() {
    while (!choices_.empty()) {
      Choice& choice = choices_.back();
      rewind(choice.depth);
      if (std::exchange(choice.drop_left, false)) {
        take(choice.item, choice.state, false);
        return choice.state;
      }
      if (choice.successors_left > 0) {
        --choice.successors_left;
        take(choice.item, successors_.back(), true);
        successors_.pop_back();
        return path_.back().state;
      }
      if (!open_next_item(choice)) choices_.pop_back();
    }
    return std::nullopt;
  }

  bool open_next_item(Choice& choice) {
    const std::size_t before = successors_.size();
    const bool follows_optional =
        Frontier::deadlines_bind && !path_.empty() && path_.back().happened && is_optional(path_.back().item);
    while (choice.next_place < frontier_.width()) {
      const std::size_t place = choice.next_place++;
      const std::uint32_t item = frontier_.candidate(place);
      if (item == none || machine_->move(item).observes) continue;
      if (!follows_optional || !machine_->move(item).overwrites)
        machine_->step(choice.state, item, successors_);
      if (is_optional(item) && successors_.size() == before + 1 && successors_.back() == choice.state)
        successors_.pop_back();
      if (successors_.size() > before && has_more_urgent_twin(item, place)) successors_.resize(before);
      choice.item = item;
      choice.successors_left = successors_.size() - before;
      choice.drop_left = is_optional(item) && items_[item].deadline != never && frontier_.may_drop(item);
      if (choice.successors_left > 0 || choice.drop_left) return true;
    }
    return false;
  }

  std::uint32_t first_unblocked(StateId state) {
    for (std::uint32_t item = active_; item < items_.size(); ++item) {
      if (!machine_->blocks(state, item)) return item;
    }
    return none;
  }

  void note_if_deepest(StateId state) {
    const std::pair progress(frontier_.progress(), required_taken_);
    if (stuck_ != none && progress <= deepest_progress_) return;
    deepest_progress_ = progress;
    deepest_.resize(shared_with_deepest_);
    deepest_.insert(deepest_.end(), path_.begin() + std::ssize(deepest_), path_.end());
    shared_with_deepest_ = path_.size();
    stuck_ = frontier_.finished() ? first_unblocked(state) : frontier_.candidate(0);
  }

  void write_trace(StateId initial) {
    Trace& trace = *query_.trace;
    std::erase_if(deepest_, [](const Taken& taken) { return !taken.happened; });
    trace.omitted = deepest_.size() - std::min(deepest_.size(), max_shown_steps);
    trace.steps.clear();
    for (const Taken& taken : std::span(deepest_).subspan(trace.omitted)) {
      trace.steps.push_back({items_[taken.item].operation, machine_->describe(taken.state)});
    }
    trace.last_state = trace.steps.empty() ? machine_->describe(initial) : trace.steps.back().state;
    trace.stuck = items_[stuck_].operation;
  }

  const Query& query_;
  Items items_;
  std::size_t active_;
  Budget& budget_;
  std::unique_ptr<Machine> machine_;
  Frontier frontier_;
  Visited visited_;
  Footprint footprint_;
  std::vector<Taken> path_;
  std::vector<Choice> choices_;
  std::vector<StateId> successors_;

  std::vector<Taken> deepest_;
  std::size_t shared_with_deepest_ = 0;
  std::size_t required_taken_ = 0;
  std::pair<std::size_t, std::size_t> deepest_progress_;
  std::uint32_t stuck_ = none;
};

// Splits waits into their two steps, and sorts: by deadline, then call; the pending next; the blocked last.
std::vector<Item> in_search_order(Items items) {
  std::vector<Item> steps;
  std::vector<Item> endless;
  reserve_large(steps, items.size());
  for (const std::uint32_t index :
       sorted_by(items.size(), [&](std::uint32_t at) { return items[at].deadline; })) {
    Item item = items[index];
    const bool is_failed_cas = item.verb == Verb::cas && answer_of(item) == Answer::no;
    if (item.need == Need::optional && (is_read(item.verb) || is_failed_cas)) continue;
    std::vector<Item>& list = item.deadline == never ? endless : steps;
    const std::optional<Item> second = second_step(item);
    if (second && item.need == Need::blocked) item.need = Need::required;
    list.push_back(item);
    if (second) list.push_back(*second);
  }
  for (auto tie = steps.begin(), end = tie; tie != steps.end(); tie = end) {
    end = std::find_if(tie, steps.end(), [&](const Item& item) { return item.deadline != tie->deadline; });
    std::partition(tie, end, [](const Item& item) { return item.call < item.deadline; });
  }
  for (const Need need : {Need::required, Need::optional, Need::blocked}) {
    std::copy_if(endless.begin(), endless.end(), std::back_inserter(steps),
                 [&](const Item& item) { return item.need == need; });
  }
  return steps;
}

}  // namespace

bool search(const Query& query, Budget& budget) {
  constexpr std::size_t bytes_per_item = 100;
  budget.expect(query.items.size() * bytes_per_item);
  budget.spend(query.items.size() / 4);
  const std::vector<Item> steps = in_search_order(query.items);
  std::size_t active = steps.size();
  while (active > 0 && steps[active - 1].need == Need::blocked) --active;
  return query.real_time ? Search<RealTimeFrontier>(query, steps, active, budget).run()
                         : Search<ThreadFrontier>(query, steps, active, budget).run();
}

}  // namespace snag::checkers
