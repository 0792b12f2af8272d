// Turns the items of a queue, stack or priority queue into lives, and a conflict into words.
#include <numeric>

#include "checkers/id_table.hpp"
#include "checkers/machine.hpp"
#include "checkers/monitors/conflicts.hpp"
#include "checkers/monitors/monitors.hpp"

namespace snag::checkers {
namespace {

class CollectionMonitor {
 public:
  CollectionMonitor(const Problem& problem, const Timeline& timeline, Budget& budget)
      : problem_(problem),
        items_(problem.items),
        timeline_(timeline),
        budget_(budget),
        all_{problem.spec.kind, timeline.moments} {}

  Finding run() {
    if (!problem_.spec.parameters.initial.items().empty()) return {};
    if (std::optional<Finding> early = gather()) return std::move(*early);
    const Outcome outcome = settle(all_, pending_pops_, budget_);
    if (outcome.verdict == Verdict::fail) return explain(outcome);
    return {ignored_some_ || may_overflow() ? Verdict::unknown : outcome.verdict};
  }

 private:
  static bool pushes(const Item& item) {
    return item.verb == Verb::push_back || item.verb == Verb::push_front;
  }
  const Value& value_of(const Life& life) const { return items_[life.push_item].last_argument(); }

  std::vector<std::uint32_t> pushes_that_may_succeed() const {
    std::vector<std::uint32_t> found;
    bool whole_numbers = true;
    for (std::uint32_t index = 0; index < items_.size(); ++index) {
      const Item& item = items_[index];
      if (!pushes(item) || item.need == Need::blocked || answer_of(item) == Answer::no) continue;
      found.push_back(index);
      whole_numbers &= item.last_argument().integer().has_value();
    }
    if (all_.kind != Kind::priority_queue) return found;
    const auto value = [&](std::uint32_t item) -> const Value& { return items_[item].last_argument(); };
    if (!whole_numbers) {
      std::sort(found.begin(), found.end(), [&](std::uint32_t left, std::uint32_t right) {
        budget_.spend();
        return value(left) < value(right);
      });
      return found;
    }
    std::vector<std::int64_t> keys;
    keys.reserve(found.size());
    for (const std::uint32_t item : found) keys.push_back(*value(item).integer());
    std::vector<std::uint32_t> order = sorted_by(keys.size(), [&](std::uint32_t at) { return keys[at]; });
    for (std::uint32_t& at : order) at = found[at];
    return order;
  }

  // Gives a finding if there is no need to go on.
  std::optional<Finding> gather() {
    const std::vector<std::uint32_t> push_items = pushes_that_may_succeed();
    ValueIds values(budget_, push_items.size());
    reserve_large(all_.lives, push_items.size());
    for (const std::uint32_t item : push_items) {
      budget_.spend();
      const Value& value = items_[item].last_argument();
      if (value.is_null() || values.id(value) != all_.lives.size()) return Finding{};
      all_.lives.push_back({timeline_.spans[item], {timeline_.after_the_end(), all_.moments}, item});
    }
    for (std::uint32_t item = 0; item < items_.size(); ++item) {
      budget_.spend();
      if (auto finding = note(item, values)) return finding;
    }
    std::sort(pending_pops_.begin(), pending_pops_.end());
    return std::nullopt;
  }

  std::optional<Finding> note(std::uint32_t index, ValueIds& values) {
    const Item& item = items_[index];
    const Span span = timeline_.spans[index];
    const bool takes = item.verb == Verb::take_front;
    if (pushes(item) && (item.need == Need::blocked || answer_of(item) == Answer::no)) {
      ignored_some_ = true;
      if (problem_.spec.parameters.capacity) return std::nullopt;
      return failure(problem_, {index},
                     describe(*item.operation) + ", but the " + subject() + " has no bound");
    }
    if (pushes(item)) return std::nullopt;
    // NOLINTBEGIN(bugprone-branch-clone): the order of these tests matters.
    if (item.need == Need::blocked && takes) {
      all_.looks.push_back({{timeline_.final_moment(), timeline_.after_the_end()}, none, index});
    } else if (item.verb == Verb::empty && answer_of(item) == Answer::yes) {
      all_.looks.push_back({span, none, index});
    } else if (item.need == Need::blocked || item.verb == Verb::size || item.verb == Verb::empty) {
      ignored_some_ = true;
    } else if (!item.answered) {
      if (item.verb != Verb::peek_front) pending_pops_.push_back(span.from);
    } else if (item.result().is_null() && !takes) {
      all_.looks.push_back({span, none, index});
    } else {
      return note_sight(index, values.id(item.result()));
    }
    // NOLINTEND(bugprone-branch-clone)
    return std::nullopt;
  }

  std::optional<Finding> note_sight(std::uint32_t item, std::uint32_t id) {
    if (id >= all_.lives.size()) {
      return failure(problem_, {item}, quoted(items_[item].result()) + " came out, but was never pushed");
    }
    Life& life = all_.lives[id];
    if (items_[item].verb == Verb::peek_front) {
      all_.looks.push_back({timeline_.spans[item], id, item});
    } else if (life.pop_item != none) {
      return failure(problem_, {life.push_item, life.pop_item, item},
                     quoted(value_of(life)) + " was pushed once, but popped twice");
    } else {
      life.pop = timeline_.spans[item];
      life.pop_item = item;
    }
    return std::nullopt;
  }

  bool may_overflow() const {
    if (!problem_.spec.parameters.capacity) return false;
    std::vector<std::int32_t> present(all_.moments + 1);
    for (const Life& life : all_.lives) {
      ++present[life.push.from];
      --present[life.pop.to];
    }
    std::partial_sum(present.begin(), present.end(), present.begin());
    return *std::max_element(present.begin(), present.end()) > *problem_.spec.parameters.capacity;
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

  Finding explain(const Outcome& outcome) const {
    const Lives core = only(all_, outcome.core);
    std::vector<std::uint32_t> items;
    for (const Life& life : core.lives) items.insert(items.end(), {life.push_item, life.pop_item});
    for (const Look& look : core.looks) items.push_back(look.item);
    std::string text = sentence(core);
    if (outcome.too_few_pops) text += ", and the pending pops cannot account for every such value";
    Finding finding = failure(problem_, std::move(items), std::move(text));
    finding.self_contained = !problem_.spec.parameters.capacity;
    return finding;
  }

  const Problem& problem_;
  Items items_;
  const Timeline& timeline_;
  Budget& budget_;
  Lives all_;
  std::vector<std::uint32_t> pending_pops_;
  bool ignored_some_ = false;  // A failure of the rest is still a failure, but a pass is not a pass.
};

}  // namespace

Finding monitor_collection(const Problem& problem, const Timeline& timeline, Budget& budget) {
  return CollectionMonitor(problem, timeline, budget).run();
}

}  // namespace snag::checkers
