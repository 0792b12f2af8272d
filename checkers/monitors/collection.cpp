// Turns the items of a collection into lives, and a conflict into words.
//
// Leaving elements out of a legal history leaves it legal. So the elements of a deque that go in at one end
// and out at one end must behave as a queue or a stack, and elements whose copies cannot be told apart can be
// set aside. A conflict among the rest is a failure, but a pass counts only if nothing was left out.
#include "checkers/machine.hpp"
#include "checkers/monitors/conflicts.hpp"
#include "checkers/monitors/copies.hpp"
#include "checkers/monitors/monitors.hpp"

namespace snag::checkers {
namespace {

// The ends at which elements go in and come out.
struct Route {
  bool in_at_front;
  bool out_at_front;
};

class RouteMonitor {
 public:
  RouteMonitor(const Problem& problem, const Timeline& timeline, const Copies& copies, Route route,
               Budget& budget)
      : problem_(problem),
        items_(problem.items),
        timeline_(timeline),
        copies_(copies),
        route_(route),
        budget_(budget),
        head_start_(problem.spec.parameters.initial.items().size()),
        all_{problem.spec.kind, timeline.moments + head_start_} {
    if (all_.kind == Kind::deque)
      all_.kind = route.in_at_front == route.out_at_front ? Kind::stack : Kind::queue;
  }

  Finding run(bool trusts_guesses) {
    gather_lives(trusts_guesses);
    for (std::uint32_t item = 0; item < items_.size(); ++item) {
      budget_.spend();
      note(item);
    }
    std::sort(pending_pops_.begin(), pending_pops_.end());
    const Outcome outcome = settle(all_, pending_pops_, budget_);
    if (outcome.verdict == Verdict::fail) return explain(outcome);
    return {ignored_some_ ? Verdict::unknown : outcome.verdict};
  }

 private:
  const Value& value_of(const Life& life) const { return *copies_.all[life.copy].value; }

  // The first contents take a moment each, before all else.
  Span span_of(std::uint32_t item) const {
    return {timeline_.spans[item].from + head_start_, timeline_.spans[item].to + head_start_};
  }
  Span push_span(const Copy& copy) const {
    if (copy.push != none) return span_of(copy.push);
    const bool reversed = problem_.spec.kind == Kind::deque && route_.in_at_front;
    const std::uint32_t moment = reversed ? head_start_ - 1 - copy.place : copy.place;
    return {moment, moment + 1};
  }

  // By copy: whether it may have left at the other end.
  std::vector<bool> strays() const {
    std::vector<bool> strays(copies_.all.size());
    if (problem_.spec.kind != Kind::deque) return strays;
    const auto is_elsewhere = [&](const Item& item) {
      return removes(item.verb) && at_front(item.verb) != route_.out_at_front;
    };
    const auto may_take_any = [&](const Item& item) {
      return is_elsewhere(item) && item.need == Need::optional;
    };
    if (std::ranges::any_of(items_, may_take_any)) strays.flip();
    for (std::uint32_t item = 0; item < items_.size(); ++item) {
      const std::uint32_t copy = copies_.of_item[item];
      if (copy != none && removes(items_[item].verb)) strays[copy] = is_elsewhere(items_[item]);
    }
    return strays;
  }

  void gather_lives(bool trusts_guesses) {
    const std::vector<bool> is_stray = strays();
    reserve_large(all_.lives, copies_.all.size());
    life_of_copy_.assign(copies_.all.size(), none);
    for (std::uint32_t index = 0; index < copies_.all.size(); ++index) {
      const Copy& copy = copies_.all[index];
      const bool enters_elsewhere = problem_.spec.kind == Kind::deque && copy.push != none &&
                                    at_front(items_[copy.push].verb) != route_.in_at_front;
      if (enters_elsewhere || is_stray[index] || !(copy.certain || trusts_guesses)) {
        ignored_some_ = true;
        continue;
      }
      life_of_copy_[index] = all_.lives.size();
      all_.lives.push_back({push_span(copy), {all_.moments - 1, all_.moments}, index});
    }
  }

  void note(std::uint32_t index) {
    const Item& item = items_[index];
    if (sees_element(item)) return note_sight(index);
    if (item.need == Need::blocked) {
      if (is_take(item.verb)) all_.looks.push_back({{all_.moments - 2, all_.moments - 1}, none, index});
      ignored_some_ |= !is_take(item.verb);
    } else if (!item.answered) {
      if (removes(item.verb) && at_front(item.verb) == route_.out_at_front)
        pending_pops_.push_back(span_of(index).from);
    } else if (is_pop(item.verb) || is_peek(item.verb) || (item.verb == Verb::size && item.result() == 0) ||
               (item.verb == Verb::empty && item.result().is_true())) {
      all_.looks.push_back({span_of(index), none, index});
    }
  }

  void note_sight(std::uint32_t item) {
    const std::uint32_t id = life_of_copy_[copies_.of_item[item]];
    if (id == none || at_front(items_[item].verb) != route_.out_at_front) {
      ignored_some_ = true;
    } else if (is_peek(items_[item].verb)) {
      all_.looks.push_back({span_of(item), id, item});
    } else {
      all_.lives[id].pop = span_of(item);
      all_.lives[id].pop_item = item;
    }
  }

  std::string subject() const {
    return all_.kind == Kind::priority_queue ? "priority queue" : problem_.spec.name;
  }

  std::string values_text(const std::vector<Life>& lives, std::size_t skip, const char* last_link) const {
    std::string text;
    const std::size_t shown = std::min<std::size_t>(lives.size(), skip + 4);
    for (std::size_t at = skip; at < shown; ++at) {
      text += (at == skip ? "" : at + 1 == lives.size() ? last_link : ", ") + quoted(value_of(lives[at]));
    }
    return shown == lives.size() ? text : text + last_link + std::to_string(lives.size() - shown) + " more";
  }

  std::string sentence(const Lives& core) const {
    const Conflict conflict = *find_conflict(core, budget_);
    std::vector<Life> lives = core.lives;
    if (conflict.cause == Conflict::Cause::own_order) {
      const Life& life = lives[conflict.lives[0]];
      const auto too_late = [&](const Look& look) { return life.pop.to <= look.span.from; };
      return quoted(value_of(life)) + (std::any_of(core.looks.begin(), core.looks.end(), too_late)
                                           ? " was seen after it had been popped"
                                           : " came out before it was pushed");
    }
    if (conflict.cause == Conflict::Cause::not_empty) {
      const Operation& operation = *items_[core.looks[conflict.empty_look].item].operation;
      const std::string held = values_text(lives, 0, " or ");
      return operation.blocked
                 ? describe(operation) + " for ever, though " + held + " was still in the " + subject()
                 : describe(operation) + " found the " + subject() + " empty, but it held " + held +
                       " throughout the call";
    }
    if (all_.kind == Kind::priority_queue) {
      std::rotate(lives.begin(), lives.end() - 1, lives.end());
      return quoted(value_of(lives[0])) + " came out while the smaller " + values_text(lives, 1, " or ") +
             " was waiting";
    }
    const bool queue = all_.kind == Kind::queue;
    std::sort(lives.begin(), lives.end(),
              [](const Life& left, const Life& right) { return left.push.to < right.push.to; });
    if (lives.size() != 2 || lives[0].push.to > lives[1].push.from) {
      return values_text(lives, 0, " and ") + " cannot have gone in and come out " +
             (queue ? "first in, first out" : "last in, first out");
    }
    const std::string older = quoted(value_of(lives[0]));
    const std::string newer = quoted(value_of(lives[1]));
    return queue ? older + " was pushed before " + newer + ", but " + newer + " overtook it"
                 : newer + " was pushed on top of " + older + ", but " + older + " came out from under it";
  }

  // Which copy a pop saw rests on what became of the equal ones that were pushed by then.
  void add_equal_copies(const Outcome& outcome, std::vector<std::uint32_t>& core) const {
    std::vector<bool> in_core(copies_.all.size());
    std::uint32_t end = 0;
    for (const std::uint32_t unit : outcome.core) {
      const bool is_life = unit < all_.lives.size();
      if (is_life) in_core[copies_.all[all_.lives[unit].copy].family] = true;
      end = std::max(end, is_life ? std::max(all_.lives[unit].push.to, all_.lives[unit].pop.to)
                                  : all_.looks[unit - all_.lives.size()].span.to);
    }
    for (std::uint32_t item = 0; item < items_.size(); ++item) {
      if (copies_.of_item[item] == none || is_peek(items_[item].verb)) continue;
      const Copy& copy = copies_.all[copies_.of_item[item]];
      if (in_core[copy.family] && push_span(copy).from < end) core.push_back(item);
    }
  }

  Finding explain(const Outcome& outcome) const {
    const Lives core = only(all_, outcome.core);
    std::vector<std::uint32_t> items;
    for (const Life& life : core.lives)
      items.insert(items.end(), {copies_.all[life.copy].push, life.pop_item});
    for (const Look& look : core.looks) items.push_back(look.item);
    if (copies_.has_repeats) add_equal_copies(outcome, items);
    std::string text = sentence(core);
    if (outcome.too_few_pops) text += ", and the pending pops cannot account for every such value";
    Finding finding = failure(problem_, std::move(items), std::move(text));
    finding.self_contained = !problem_.spec.parameters.capacity && head_start_ == 0 && !copies_.has_repeats;
    return finding;
  }

  const Problem& problem_;
  Items items_;
  const Timeline& timeline_;
  const Copies& copies_;
  Route route_;
  Budget& budget_;
  std::uint32_t head_start_;
  Lives all_;
  std::vector<std::uint32_t> life_of_copy_;
  std::vector<std::uint32_t> pending_pops_;
  bool ignored_some_ = false;
};

std::vector<Route> routes_in(Items items) {
  bool in[2] = {}, out[2] = {};
  for (const Item& item : items) {
    in[at_front(item.verb)] |= is_push(item.verb);
    out[at_front(item.verb)] |= removes(item.verb) || is_peek(item.verb);
  }
  std::vector<Route> routes;
  for (const bool in_at_front : {false, true}) {
    for (const bool out_at_front : {false, true}) {
      if ((in[in_at_front] || !(in_at_front || in[1])) && (out[out_at_front] || (out_at_front && !out[0])))
        routes.push_back({in_at_front, out_at_front});
    }
  }
  return routes;
}

// What is wrong whatever the order.
std::optional<Finding> plain_failure(const Problem& problem, const Copies& copies) {
  if (!copies.surplus.empty()) {
    return failure(
        problem, copies.surplus,
        quoted(problem.items[copies.surplus.back()].result()) + " came out more often than it had gone in");
  }
  std::vector<std::uint32_t> popped_by(copies.all.size(), none);
  for (std::uint32_t index = 0; index < problem.items.size(); ++index) {
    const Item& item = problem.items[index];
    if (const std::uint32_t copy = copies.of_item[index]; copy != none) {
      const std::uint32_t rival = removes(item.verb) ? std::exchange(popped_by[copy], index) : none;
      if (rival == none) continue;
      return failure(problem, {copies.all[copy].push, rival, index},
                     quoted(item.result()) + " was pushed once, but popped twice");
    }
    if (sees_element(item))
      return failure(problem, {index}, quoted(item.result()) + " came out, but was never pushed");
    if (is_push(item.verb) && !problem.spec.parameters.capacity) {
      const std::string subject =
          problem.spec.kind == Kind::priority_queue ? "priority queue" : problem.spec.name;
      return failure(problem, {index}, describe(*item.operation) + ", but the " + subject + " has no bound");
    }
  }
  return std::nullopt;
}

}  // namespace

Finding monitor_collection(const Problem& problem, const Timeline& timeline, Budget& budget) {
  const std::optional<Copies> copies = tell_copies_apart(problem, timeline, budget);
  if (!copies) return {};
  if (std::optional<Finding> finding = plain_failure(problem, *copies)) return std::move(*finding);
  const bool has_guesses = !std::ranges::all_of(copies->all, &Copy::certain);
  bool keeps_discipline = false;
  for (const Route route : routes_in(problem.items)) {
    const auto judge = [&](bool trusts_guesses, Budget& share) {
      return RouteMonitor(problem, timeline, *copies, route, share).run(trusts_guesses);
    };
    Finding finding = judge(false, budget);
    if (finding.verdict == Verdict::fail) return finding;
    keeps_discipline |= finding.verdict == Verdict::pass;
    // Wrong guesses make conflicts without end, and the pending pops would be tried against each.
    constexpr std::int64_t steps_per_item = 32;
    const auto guess = [&](Budget& share) { return judge(true, share).verdict == Verdict::pass; };
    if (has_guesses)
      keeps_discipline |= attempt(budget, 10'000 + steps_per_item * std::ssize(problem.items), guess) == true;
  }
  Finding counts = monitor_counts(problem, timeline, budget);
  return keeps_discipline || counts.verdict == Verdict::fail ? counts : Finding{};
}

}  // namespace snag::checkers
