// Registers, and single keys of maps.
#include "checkers/id_table.hpp"
#include "checkers/monitors/monitors.hpp"

namespace snag::checkers {
namespace {

// Whether the items act on one cell, with no other verbs than these.
template <class... Verbs>
bool uses_only(const Problem& problem, Verbs... verbs) {
  const Items items = problem.items;
  return std::all_of(items.begin(), items.end(), [&](const Item& item) {
    return ((item.verb == verbs) || ...) && item.need != Need::blocked &&
           (problem.spec.kind != Kind::map || item.operation->args[0] == items[0].operation->args[0]);
  });
}

bool may_write(const Item& item) {
  return item.verb == Verb::write || (item.verb == Verb::cas && !(item.answered && item.result().is_false()));
}

// Gibbons and Korach, for distinct writes. A write and its reads are neighbours in any legal order, so they
// hold the register from the earliest of their returns to the latest of their calls.
class Groups {
 public:
  Groups(const Problem& problem, const Timeline& timeline, Budget& budget)
      : problem_(problem),
        spans_(timeline.spans),
        values_(budget, problem.items.size() / 2),
        budget_(budget) {}

  Finding run() {
    const Items items = problem_.items;
    values_.id(problem_.spec.parameters.initial);
    reserve_large(groups_, items.size() / 2);
    groups_.push_back({});
    for (std::uint32_t item = 0; item < items.size(); ++item) {
      if (items[item].verb != Verb::write) continue;
      if (values_.id(items[item].last_argument()) != groups_.size()) return {};
      groups_.push_back({{spans_[item].to, spans_[item].from}, item, item, item});
    }
    budget_.spend(items.size());
    for (std::uint32_t item = 0; item < items.size(); ++item) {
      if (items[item].verb != Verb::read || !items[item].answered) continue;
      const std::uint32_t id = values_.id(items[item].result());
      if (id == groups_.size()) {
        return failure(problem_, {item}, quoted(values_[id]) + " was read, but never written");
      }
      Group& group = groups_[id];
      if (id != 0 && spans_[item].to <= spans_[group.write].from) {
        return failure(problem_, {item, group.write},
                       quoted(values_[id]) + " was read before it was written");
      }
      if (spans_[item].to < group.held.from)
        group = {{spans_[item].to, group.held.to}, group.write, item, group.last};
      if (spans_[item].from > group.held.to)
        group = {{group.held.from, spans_[item].from}, group.write, group.first, item};
    }
    budget_.spend(items.size());
    return first_overlap();
  }

 private:
  struct Group {
    Span held;  // If it runs backwards, the whole group fits in any one moment between.
    std::uint32_t write = none;
    std::uint32_t first = none;  // To return.
    std::uint32_t last = none;   // To be called.
  };

  Finding first_overlap() {
    std::uint32_t holder = 0;
    const auto start = [&](std::uint32_t id) { return std::min(groups_[id].held.from, groups_[id].held.to); };
    const auto holds = [&](std::uint32_t id) { return groups_[id].held.from <= groups_[id].held.to; };
    const auto key = [&](std::uint32_t id) { return 2 * std::int64_t{start(id)} + !holds(id); };
    for (const std::uint32_t id : sorted_by(groups_.size(), key)) {
      if (id != holder && groups_[id].held.from <= groups_[holder].held.to) return overlap(holder, id);
      if (holds(id)) holder = id;
    }
    return {Verdict::pass};
  }

  Finding overlap(std::uint32_t old_id, std::uint32_t new_id) const {
    const Group& old = groups_[old_id];
    const Group& newer = groups_[new_id];
    const std::string stale = quoted(values_[old_id]);
    return failure(problem_, {old.write, old.first, old.last, newer.write, newer.first, newer.last},
                   stale + " was read after " + quoted(values_[new_id]) + " had replaced it");
  }

  const Problem& problem_;
  const std::vector<Span>& spans_;
  ValueIds values_;
  Budget& budget_;
  std::vector<Group> groups_;  // By value; the initial one first.
};

// A regular register: a read may see any write that no other write wholly separates from it.
Finding first_stale_read(const Problem& problem, const Timeline& timeline, Budget& budget) {
  const Items items = problem.items;
  const std::vector<Span>& spans = timeline.spans;
  ValueIds values(budget, items.size() / 2);
  values.id(problem.spec.parameters.initial);
  std::vector<std::uint32_t> longest_write(items.size() + 1, none);  // By value, of those called so far.
  std::vector<std::uint32_t> newest_before(items.size(), none);      // By read.
  std::uint32_t newest = none;  // Of the finished writes, the last to be called.
  Finding finding{Verdict::pass};

  const auto on_call = [&](std::uint32_t item) {
    newest_before[item] = newest;
    if (may_write(items[item])) {
      std::uint32_t& longest = longest_write[values.id(items[item].last_argument())];
      if (longest == none || spans[item].to > spans[longest].to) longest = item;
    }
    return true;
  };
  const auto on_return = [&](std::uint32_t item) {
    budget.spend();
    if (may_write(items[item])) {
      if (newest == none || spans[item].from > spans[newest].from) newest = item;
      return true;
    }
    if (items[item].verb != Verb::read) return true;
    const std::uint32_t id = values.id(items[item].result());
    const std::uint32_t source = longest_write[id];
    const std::uint32_t cover = newest_before[item];
    if (cover == none ? id == 0 || source != none : source != none && spans[source].to > spans[cover].from) {
      return true;
    }
    const std::string read = quoted(values[id]) + " was read ";
    finding = id != 0 && source == none
                  ? failure(problem, {item}, read + "before any write of it had begun")
                  : failure(problem, {source, cover, item},
                            read + "after " + quoted(items[cover].last_argument()) + " had replaced it");
    finding.violation.read_window = problem.consistency == Consistency::window;
    return false;
  };
  sweep(timeline, on_call, on_return);
  return finding;
}

}  // namespace

Finding monitor_register(const Problem& problem, const Timeline& timeline, Budget& budget) {
  if (uses_only(problem, Verb::read, Verb::write)) {
    if (problem.consistency == Consistency::window) return first_stale_read(problem, timeline, budget);
    Finding finding = Groups(problem, timeline, budget).run();
    finding.self_contained = true;
    if (finding.verdict != Verdict::unknown) return finding;
  }
  // With repeated values or cas, a stale read is still a violation, but finding none proves nothing.
  if (!uses_only(problem, Verb::read, Verb::write, Verb::cas)) return {};
  Finding finding = first_stale_read(problem, timeline, budget);
  return finding.verdict == Verdict::fail ? finding : Finding{};
}

}  // namespace snag::checkers
