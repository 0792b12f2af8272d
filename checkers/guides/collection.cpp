// Advice for a collection. The order of two pushes matters only when the elements come out, which may be much
// later, so a push is avoided if it would leave two elements in each other's way.
#include <deque>

#include "checkers/guides/guide.hpp"
#include "checkers/machine.hpp"
#include "checkers/monitors/copies.hpp"
#include "checkers/sort.hpp"

namespace snag::checkers {
namespace {

constexpr std::size_t neighbours_to_ask = 16;

class CollectionGuide final : public Guide {
 public:
  CollectionGuide(const Problem& problem, Copies copies)
      : items_(problem.items),
        copies_(std::move(copies)),
        exits_(copies_.all.size()),
        pushed_by_(copies_.all.size(), none),
        is_positional_(problem.spec.kind != Kind::priority_queue) {
    std::int64_t first_pending_pop = never;
    for (const Item& item : items_) {
      if (removes(item.verb) && !item.answered) first_pending_pop = std::min(first_pending_pop, item.call);
    }
    for (std::uint32_t copy = 0; copy < exits_.size(); ++copy) {
      exits_[copy].earliest = first_pending_pop;
      if (copies_.all[copy].push == none && is_positional_)
        problem.spec.kind == Kind::stack ? held_.push_front(copy) : held_.push_back(copy);
    }
    for (std::uint32_t index = 0; index < items_.size(); ++index) {
      const Item& item = items_[index];
      const std::uint32_t copy = copies_.of_item[index];
      if (copy == none || is_push(item.verb)) continue;
      Exit& exit = exits_[copy];
      exit.first_seen = std::min(exit.first_seen, item.deadline);
      if (removes(item.verb)) exit = {item.call, item.deadline, at_front(item.verb), exit.first_seen};
    }
    const auto is_fifo = [](const Item& item) {
      return item.verb != Verb::push_front && (!removes(item.verb) || (at_front(item.verb) && item.answered));
    };
    if (copies_.has_repeats && is_positional_ && std::ranges::all_of(items_, is_fifo)) number_copies();
    has_guesses_ = families_.empty() && !std::ranges::all_of(copies_.all, &Copy::certain);
  }

  std::int64_t deadline(std::uint32_t item) const override {
    const std::uint32_t copy = copies_.of_item[item];
    if (copy == none || !is_push(items_[item].verb) || !copies_.all[copy].certain)
      return items_[item].deadline;
    return exits_[copy].first_seen;
  }

  // Equal values lie together, and so do all that nobody saw.
  std::uint32_t shelf(std::uint32_t item) const override {
    const std::uint32_t copy = copies_.of_item[item];
    const bool is_repeat = copy != none && !copies_.all[copy].certain;
    const std::uint32_t row = is_repeat ? 2 + copies_.all[copy].family : is_push(items_[item].verb);
    return 2 * row + at_front(items_[item].verb);
  }

  void useful_shelves(Open open, std::vector<std::uint32_t>& shelves) override {
    shelves = {0, 1, 2, 3};
    for (const std::uint32_t item : open) {
      if (const std::uint32_t copy = copies_.of_item[item]; copy != none && !copies_.all[copy].certain)
        shelves.insert(shelves.end(),
                       {2 * (2 + copies_.all[copy].family), 2 * (2 + copies_.all[copy].family) + 1});
    }
  }

  Advice advise(std::uint32_t index, Open open) override {
    const Item& item = items_[index];
    if (is_push(item.verb)) {
      const bool is_unseen = !item.answered && deadline(index) == never;
      if (is_doomed(index, open)) return has_guesses_ ? Advice::if_stuck : Advice::avoid;
      return is_unseen ? Advice::if_stuck : Advice::second;
    }
    if (item.answered) return Advice::second;
    if (!is_positional_) return Advice::if_stuck;
    if (held_.empty()) return Advice::avoid;
    const bool is_wanted = exits_[from_end(at_front(item.verb), 0)].latest != never;
    return !is_wanted ? Advice::second : has_guesses_ ? Advice::if_stuck : Advice::avoid;
  }

  // The elements that have just left or are about to, if two of them could leave in either order.
  Pairs suspects(std::size_t reach) override {
    Pairs pairs;
    for (const bool front : {true, false}) {
      std::vector<std::uint32_t> near(removed_.end() - std::min(removed_.size(), reach), removed_.end());
      for (std::size_t depth = 0; depth < std::min(reach, held_.size()); ++depth)
        near.push_back(from_end(front, depth));
      std::erase_if(near, [&](std::uint32_t copy) {
        return pushed_by_[copy] == none || exits_[copy].at_front != front;
      });
      for (std::size_t at = 0; at < near.size(); ++at) {
        for (const std::uint32_t other : std::span(near).first(at)) {
          const std::uint32_t copy = near[at];
          const bool is_guess = has_guesses_ && !(copies_.all[copy].certain && copies_.all[other].certain);
          if (copies_.all[copy].family != copies_.all[other].family &&
              (is_guess || exits_[copy].earliest <= exits_[other].latest))
            pairs.emplace_back(pushed_by_[other], pushed_by_[copy]);
        }
      }
    }
    return pairs;
  }

  void take(std::uint32_t index) override {
    const Item& item = items_[index];
    if (!changes(index)) return;
    if (is_push(item.verb)) {
      pushed_by_[next_copy(index)] = index;
      put(next_copy(index), at_front(item.verb));
      return count_push(index, 1);
    }
    removed_.push_back(remove(at_front(item.verb)));
  }

  void untake(std::uint32_t index) override {
    const Item& item = items_[index];
    if (!changes(index)) return;
    if (is_push(item.verb)) {
      remove(at_front(item.verb));
      return count_push(index, -1);
    }
    put(removed_.back(), at_front(item.verb));
    removed_.pop_back();
  }

 private:
  // When and where a copy comes out.
  struct Exit {
    std::int64_t earliest = never;
    std::int64_t latest = never;
    bool at_front = true;
    std::int64_t first_seen = never;
  };
  struct Family {
    std::vector<std::uint32_t> copies;
    std::uint32_t pushed = 0;
  };

  // In a queue, the nth push of a value to be taken is the nth to be popped, whichever operations those are.
  void number_copies() {
    families_.resize(copies_.all.size());
    for (std::uint32_t copy = 0; copy < copies_.all.size(); ++copy) {
      Family& family = families_[copies_.all[copy].family];
      family.copies.push_back(copy);
      family.pushed += copies_.all[copy].push == none;
      exits_[copy].earliest = exits_[copy].latest = never;
    }
    for (const auto& [stamp, limit] :
         {std::pair(&Item::call, &Exit::earliest), std::pair(&Item::deadline, &Exit::latest)}) {
      std::vector<std::uint32_t> popped(families_.size());
      for (const std::uint32_t item :
           sorted_by(items_.size(), [&, by = stamp](std::uint32_t at) { return items_[at].*by; })) {
        if (!removes(items_[item].verb) || copies_.of_item[item] == none) continue;
        const std::uint32_t family = copies_.all[copies_.of_item[item]].family;
        exits_[families_[family].copies[popped[family]++]].*limit = items_[item].*stamp;
      }
    }
  }

  std::uint32_t next_copy(std::uint32_t push) const {
    if (families_.empty()) return copies_.of_item[push];
    const Family& family = families_[copies_.all[copies_.of_item[push]].family];
    return family.copies[family.pushed];
  }
  void count_push(std::uint32_t push, int change) {
    if (!families_.empty()) families_[copies_.all[copies_.of_item[push]].family].pushed += change;
  }

  bool changes(std::uint32_t index) const {
    const Item& item = items_[index];
    if (!is_positional_) return false;
    return is_push(item.verb) ? copies_.of_item[index] != none
                              : removes(item.verb) && (!item.answered || sees_element(item));
  }
  std::uint32_t from_end(bool front, std::size_t depth) const {
    return held_[front ? depth : held_.size() - 1 - depth];
  }
  void put(std::uint32_t copy, bool front) { front ? held_.push_front(copy) : held_.push_back(copy); }
  std::uint32_t remove(bool front) {
    const std::uint32_t copy = from_end(front, 0);
    front ? held_.pop_front() : held_.pop_back();
    return copy;
  }

  // Whether one of them must leave through the other, if `outer` is nearer to this end.
  static bool cross(const Exit& inner, const Exit& outer, bool front) {
    return (inner.at_front == front && inner.latest < outer.earliest) ||
           (outer.at_front != front && outer.latest < inner.earliest);
  }

  bool is_doomed(std::uint32_t push, Open open) const {
    const Exit& exit = exits_[next_copy(push)];
    const bool front = at_front(items_[push].verb);
    for (std::size_t depth = 0; depth < std::min(neighbours_to_ask, held_.size()); ++depth) {
      if (cross(exits_[from_end(front, depth)], exit, front)) return true;
    }
    return std::ranges::any_of(open, [&](std::uint32_t index) {
      const Item& other = items_[index];
      const std::uint32_t copy = copies_.of_item[index];
      if (index == push || std::min(other.deadline, deadline(index)) >= exit.earliest) return false;
      if (copy == none) return is_pop(other.verb) || is_peek(other.verb);  // It found nothing.
      if (!is_positional_) return !is_push(other.verb) && other.result() > items_[push].last_argument();
      return is_push(other.verb) && cross(exit, exits_[next_copy(index)], at_front(other.verb));
    });
  }

  Items items_;
  Copies copies_;
  std::vector<Exit> exits_;  // By copy, like the next.
  std::vector<std::uint32_t> pushed_by_;
  std::vector<Family> families_;  // Only for a queue with repeats.
  bool is_positional_;
  bool has_guesses_ = false;  // Some exits may be wrong.
  std::deque<std::uint32_t> held_;
  std::vector<std::uint32_t> removed_;
};

}  // namespace

std::unique_ptr<Guide> make_collection_guide(const Problem& problem, Budget& budget) {
  std::optional<Copies> copies =
      tell_copies_apart(problem, make_timeline(problem.items, nullptr, budget), budget);
  if (!copies || !copies->surplus.empty()) return nullptr;
  return std::make_unique<CollectionGuide>(problem, std::move(*copies));
}

}  // namespace snag::checkers
