// Matches each pop and peek with the push whose element it saw, so that equal values can be treated as
// distinct. The operations on one value are cut into episodes wherever none is open and every copy has left.
// An episode with one push can be matched in only one way, and so can one whose operations never overlap.
// Any other is matched as if each operation took effect halfway through. That is only a guess: a history that
// is legal under it is legal, but a conflict that rests on it proves nothing.
#include "checkers/monitors/copies.hpp"

#include <deque>

#include "checkers/id_table.hpp"
#include "checkers/machine.hpp"
#include "checkers/sort.hpp"

namespace snag::checkers {
namespace {

struct Event {
  std::int64_t from;  // Negative for the first contents.
  std::int64_t to;
  Verb verb;
  std::uint32_t item;
  std::uint32_t copy = none;  // Of a push.
  bool pending = false;

  std::int64_t middle() const { return pending ? 2 * from + 1 : from + to; }
};
using Events = std::span<Event>;

template <class Select>
bool never_overlap(Events by_middle, Select&& select) {
  std::int64_t last_end = INT64_MIN;
  for (const Event& event : by_middle) {
    if (select(event) && (event.pending || std::exchange(last_end, event.to) > event.from)) return false;
  }
  return true;
}

class Matcher {
 public:
  Matcher(const Problem& problem, const Timeline& timeline, Budget& budget)
      : spec_(problem.spec), items_(problem.items), spans_(timeline.spans), budget_(budget) {}

  std::optional<Copies> run() {
    list_copies();
    ValueIds families(budget_, copies_.all.size());
    copies_.of_item.assign(items_.size(), none);
    for (std::uint32_t index = 0; Copy & copy : copies_.all) {
      budget_.spend();
      if (copy.value->is_null()) return std::nullopt;
      copy.family = families.id(*copy.value);
      if (copy.push != none) copies_.of_item[copy.push] = index;
      ++index;
    }
    const std::size_t family_count = families.size();
    for (std::uint32_t item = 0; item < items_.size(); ++item) {
      has_pending_pop_ |= removes(items_[item].verb) && items_[item].need == Need::optional;
      if (!sees_element(items_[item])) continue;
      budget_.spend();
      // With no repeats, a family's number is its copy's.
      if (const std::uint32_t family = families.id(items_[item].result()); family < family_count)
        copies_.of_item[item] = family;
    }
    copies_.has_repeats = family_count < copies_.all.size();
    if (copies_.has_repeats) match_families(family_count);
    return std::move(copies_);
  }

 private:
  Event push_event(std::uint32_t index) const {
    const Copy& copy = copies_.all[index];
    if (copy.push != none) {
      const Item& item = items_[copy.push];
      return {spans_[copy.push].from, spans_[copy.push].to, item.verb, copy.push, index, !item.answered};
    }
    const std::int64_t from = copy.place - std::ssize(spec_.parameters.initial.items());
    return {from, from + 1, spec_.kind == Kind::stack ? Verb::push_front : Verb::push_back, none, index};
  }

  template <class Key>
  void sort_copies(Key&& key) {
    std::vector<Copy> sorted;
    reserve_large(sorted, copies_.all.size());
    for (const std::uint32_t index : sorted_by(copies_.all.size(), key)) sorted.push_back(copies_.all[index]);
    copies_.all = std::move(sorted);
  }

  void list_copies() {
    std::vector<Copy>& all = copies_.all;
    reserve_large(all, items_.size() / 2);
    for (std::uint32_t place = 0; const Value& value : spec_.parameters.initial.items())
      all.push_back({&value, none, place++});
    for (std::uint32_t index = 0; index < items_.size(); ++index) {
      const Item& item = items_[index];
      if (is_push(item.verb) && item.need != Need::blocked && answer_of(item) != Answer::no)
        all.push_back({&item.last_argument(), index});
    }
    if (spec_.kind != Kind::priority_queue) return;

    // Equal values leave in the order in which they came.
    sort_copies([&](std::uint32_t copy) { return push_event(copy).middle(); });
    std::vector<std::int64_t> keys;
    reserve_large(keys, all.size());
    for (const Copy& copy : all) {
      if (const auto whole = copy.value->integer()) keys.push_back(*whole);
    }
    if (keys.size() == all.size()) return sort_copies([&](std::uint32_t copy) { return keys[copy]; });
    std::stable_sort(all.begin(), all.end(), [&](const Copy& left, const Copy& right) {
      budget_.spend();
      return *left.value < *right.value;
    });
  }

  void match_families(std::size_t count) {
    budget_.expect(items_.size() * 2 * sizeof(Event));
    std::vector<std::vector<Event>> families(count);
    for (std::uint32_t copy = 0; copy < copies_.all.size(); ++copy)
      families[copies_.all[copy].family].push_back(push_event(copy));
    for (std::uint32_t item = 0; item < items_.size(); ++item) {
      if (!sees_element(items_[item]) || copies_.of_item[item] == none) continue;
      families[copies_.of_item[item]].push_back(
          {spans_[item].from, spans_[item].to, items_[item].verb, item});
    }
    for (std::vector<Event>& events : families) {
      budget_.spend(events.size());
      latest_copy_ = events[0].copy;
      std::ranges::stable_sort(events, {}, &Event::from);
      if (find_surplus(events)) return;
      match_episodes(events);
    }
  }

  bool find_surplus(Events by_call) {
    std::vector<Event> pushes, pops;
    for (const Event& event : by_call) {
      if (!is_peek(event.verb)) (is_push(event.verb) ? pushes : pops).push_back(event);
    }
    std::ranges::stable_sort(pops, {}, &Event::to);
    for (std::size_t at = 0; at < pops.size(); ++at) {
      if (at < pushes.size() && pushes[at].from < pops[at].to) continue;
      for (std::size_t earlier = 0; earlier < at; ++earlier)
        copies_.surplus.insert(copies_.surplus.end(), {pushes[earlier].item, pops[earlier].item});
      copies_.surplus.push_back(pops[at].item);
      return true;
    }
    return false;
  }

  void match_episodes(Events by_call) {
    std::int64_t held = 0;
    std::int64_t last_end = INT64_MIN;
    for (std::size_t begin = 0, at = 0; at < by_call.size(); ++at) {
      held += is_push(by_call[at].verb) - removes(by_call[at].verb);
      last_end = std::max(last_end, by_call[at].to);
      if (at + 1 < by_call.size() && (held != 0 || by_call[at + 1].from < last_end)) continue;
      match_episode(by_call.subspan(begin, at + 1 - begin));
      begin = at + 1;
    }
  }

  bool has_one_matching(Events by_middle) const {
    const auto is_a_push = [](const Event& event) { return is_push(event.verb); };
    if (std::ranges::count_if(by_middle, is_a_push) <= 1) return true;
    if (has_pending_pop_) return false;
    if (never_overlap(by_middle, [](const Event&) { return true; })) return true;
    // First in, first out: the nth pop takes the nth copy, however pushes overlap pops.
    const auto is_fifo = [](const Event& event) {
      return event.verb == Verb::push_back || (removes(event.verb) && at_front(event.verb));
    };
    return std::ranges::all_of(by_middle, is_fifo) && never_overlap(by_middle, is_a_push) &&
           never_overlap(by_middle, std::not_fn(is_a_push));
  }

  void match_episode(Events events) {
    std::ranges::stable_sort(events, {}, &Event::middle);
    const bool certain = has_one_matching(events);
    held_.clear();
    auto next_push = events.begin();
    const auto push_next = [&] {
      next_push = std::find_if(next_push, events.end(), [](const Event& it) { return is_push(it.verb); });
      if (next_push == events.end()) return;
      latest_copy_ = next_push->copy;
      copies_.all[latest_copy_].certain = certain;
      at_front(next_push++->verb) ? held_.push_front(latest_copy_) : held_.push_back(latest_copy_);
    };
    for (auto event = events.begin(); event != events.end(); ++event) {
      if (is_push(event->verb)) {
        if (event >= next_push) push_next();
        continue;
      }
      const bool front = at_front(event->verb);
      // A pop that overlaps a push at its own end more likely took that copy than an old one.
      next_push = std::find_if(next_push, events.end(), [](const Event& it) { return is_push(it.verb); });
      const bool overlaps_push =
          next_push != events.end() && next_push->from < event->to && at_front(next_push->verb) == front;
      if (held_.empty() || overlaps_push) push_next();
      copies_.of_item[event->item] = held_.empty() ? latest_copy_ : front ? held_.front() : held_.back();
      if (removes(event->verb) && !held_.empty()) front ? held_.pop_front() : held_.pop_back();
    }
  }

  const Definition& spec_;
  Items items_;
  const std::vector<Span>& spans_;
  Budget& budget_;
  Copies copies_;
  bool has_pending_pop_ = false;
  std::deque<std::uint32_t> held_;
  std::uint32_t latest_copy_ = none;
};

}  // namespace

std::optional<Copies> tell_copies_apart(const Problem& problem, const Timeline& timeline, Budget& budget) {
  return Matcher(problem, timeline, budget).run();
}

}  // namespace snag::checkers
