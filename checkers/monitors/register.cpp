// Registers, and single keys of maps.
#include "checkers/id_table.hpp"
#include "checkers/monitors/monitors.hpp"
#include "histories/label.hpp"

namespace snag::checkers {
namespace {

// A regular register: a read may see any write that no other write wholly separates from it. So may a
// cas that succeeds.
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
    const bool writes = may_write(items[item]);
    if (writes && (newest == none || spans[item].from > spans[newest].from)) newest = item;
    if (items[item].verb != (writes ? Verb::cas : Verb::read)) return true;
    const std::uint32_t id = values.id(writes ? expected_by(items[item]) : items[item].result());
    const std::uint32_t source = longest_write[id];
    const std::uint32_t cover = newest_before[item];
    if (cover == none ? id == 0 || source != none : source != none && spans[source].to > spans[cover].from) {
      return true;
    }
    const std::string read = quoted(values[id]) + (writes ? " was found by a cas " : " was read ");
    finding = id != 0 && source == none
                  ? failure(problem, {item}, read + "before any write of it had begun")
                  : failure(problem, {source, cover, item},
                            read + "after " + quoted(items[cover].last_argument()) + " had replaced it");
    finding.violation.read_window = problem.consistency == Consistency::window && !writes;
    return false;
  };
  sweep(timeline, on_call, on_return);
  return finding;
}

// A cas may fail only if some other value can have been written since the last write of the one it expects.
Finding first_needless_failure(const Problem& problem, const Timeline& timeline) {
  const Items items = problem.items;
  const auto end = [&](std::uint32_t write) { return write == none ? 0 : timeline.spans[write].to; };
  const auto gives = [&](std::uint32_t write, const Value& value) {
    return write != none && items[write].last_argument() == value;
  };
  std::uint32_t longest = none;  // Of the writes called so far, the last to return.
  std::uint32_t rival = none;    // Likewise, of those with another value than it.
  std::uint32_t newest = none;
  std::vector<std::uint32_t> newest_before(items.size());
  Finding finding;
  const auto on_call = [&](std::uint32_t item) {
    newest_before[item] = newest;
    if (!may_write(items[item])) return true;
    const bool repeats = gives(longest, items[item].last_argument());
    if (end(item) > end(longest)) std::swap(longest, item);
    if (!repeats && end(item) > end(rival)) rival = item;
    return true;
  };
  const auto on_return = [&](std::uint32_t item) {
    if (may_write(items[item]) && (newest == none || timeline.spans[item].from > timeline.spans[newest].from))
      newest = item;
    if (items[item].verb != Verb::cas || may_write(items[item])) return true;
    const Value& expected = expected_by(items[item]);
    const std::uint32_t source = newest_before[item];
    if (!gives(source, expected) ||
        end(gives(longest, expected) ? rival : longest) > timeline.spans[source].from)
      return true;
    finding = failure(
        problem, {source, item},
        label(*items[item].operation) + ", but the value was " + quoted(expected) + " throughout the call");
    return false;
  };
  sweep(timeline, on_call, on_return);
  return finding;
}

}  // namespace

bool uses_one_cell(const Problem& problem) {
  const Items items = problem.items;
  return std::all_of(items.begin(), items.end(), [&](const Item& item) {
    return (item.verb == Verb::read || item.verb == Verb::write || item.verb == Verb::cas) &&
           item.need != Need::blocked &&
           (problem.spec.kind != Kind::map || item.operation->args[0] == items[0].operation->args[0]);
  });
}

Finding monitor_register(const Problem& problem, const Timeline& timeline, Budget& budget) {
  if (!uses_one_cell(problem)) return {};
  const bool has_cas = std::ranges::find(problem.items, Verb::cas, &Item::verb) != problem.items.end();
  if (problem.consistency != Consistency::window) {
    Finding finding = monitor_distinct_writes(problem, timeline, budget);
    finding.self_contained = !has_cas;
    if (finding.verdict != Verdict::unknown) return finding;
  } else if (!has_cas) {
    return first_stale_read(problem, timeline, budget);
  }
  // With repeated values or cas, a stale read is still a violation, but finding none proves nothing.
  Finding finding = first_stale_read(problem, timeline, budget);
  return finding.verdict == Verdict::fail ? finding
         : has_cas                        ? first_needless_failure(problem, timeline)
                                          : Finding{};
}

}  // namespace snag::checkers
